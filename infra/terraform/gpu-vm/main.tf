terraform {
  required_version = ">= 1.5"
  required_providers {
    google = {
      source  = "hashicorp/google"
      version = ">= 6.30, < 8"
    }
  }
}

locals {
  # <location>-docker.pkg.dev/<project>/<repository>/<image>
  image_parts = split("/", var.image)
}

resource "google_service_account" "softbit" {
  project    = var.project
  account_id = "${var.name}-vm"
}

resource "google_artifact_registry_repository_iam_member" "pull" {
  location   = trimsuffix(local.image_parts[0], "-docker.pkg.dev")
  project    = local.image_parts[1]
  repository = local.image_parts[2]
  role       = "roles/artifactregistry.reader"
  member     = google_service_account.softbit.member
}

# The machine reads the keys at each boot, so they are in neither its metadata nor Terraform's state.
resource "google_secret_manager_secret_iam_member" "keys" {
  project   = var.project
  secret_id = var.api_keys_secret
  role      = "roles/secretmanager.secretAccessor"
  member    = google_service_account.softbit.member
}

resource "google_compute_firewall" "clients" {
  project                 = var.project
  name                    = "${var.name}-clients"
  network                 = google_compute_instance.softbit.network_interface[0].network
  source_ranges           = var.client_ranges
  target_service_accounts = [google_service_account.softbit.email]

  allow {
    protocol = "tcp"
    ports    = ["8080"]
  }
}

resource "google_compute_instance" "softbit" {
  project                   = var.project
  name                      = var.name
  zone                      = var.zone
  machine_type              = var.machine_type
  allow_stopping_for_update = true

  depends_on = [
    google_artifact_registry_repository_iam_member.pull,
    google_secret_manager_secret_iam_member.keys,
  ]

  # A change to it, as for a new image, replaces the machine.
  metadata_startup_script = templatefile("${path.module}/start.sh.tftpl", {
    image    = var.image
    registry = local.image_parts[0]
    project  = var.project
    secret   = var.api_keys_secret
  })

  boot_disk {
    initialize_params {
      image = "cos-cloud/cos-stable"
      type  = "pd-balanced"
      size  = 50
    }
  }

  # No public address: the server speaks no TLS.
  network_interface {
    subnetwork         = var.subnetwork
    subnetwork_project = var.project
    nic_type           = "GVNIC"
  }

  # A machine with a GPU cannot migrate while it runs.
  scheduling {
    on_host_maintenance = "TERMINATE"
    automatic_restart   = true
  }

  service_account {
    email  = google_service_account.softbit.email
    scopes = ["cloud-platform"]
  }
}

output "url" {
  value = "http://${google_compute_instance.softbit.network_interface[0].network_ip}:8080"
}
