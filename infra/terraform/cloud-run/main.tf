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
  settings = {
    # Cloud Run admits only var.invokers.
    SOFTBIT_EXTERNAL_AUTH = "true"
    SOFTBIT_HTTP2         = "true"
    SOFTBIT_DEVICES       = "cpu,cuda"
  }
}

resource "google_project_service" "run" {
  project            = var.project
  service            = "run.googleapis.com"
  disable_on_destroy = false
}

# It has no roles: the server calls nothing.
resource "google_service_account" "softbit" {
  project    = var.project
  account_id = "${var.name}-run"
}

resource "google_cloud_run_v2_service" "softbit" {
  project             = var.project
  name                = var.name
  location            = var.region
  deletion_protection = false
  depends_on          = [google_project_service.run]

  template {
    service_account                  = google_service_account.softbit.email
    max_instance_request_concurrency = 32
    timeout                          = "300s"
    gpu_zonal_redundancy_disabled    = true

    node_selector {
      accelerator = "nvidia-l4"
    }

    scaling {
      min_instance_count = 0
      max_instance_count = var.max_instances
    }

    containers {
      image = var.image

      # Over HTTP/1, Cloud Run refuses a body of more than 32 MiB.
      ports {
        name           = "h2c"
        container_port = 8080
      }

      # The least that an L4 may have. A GPU also needs billing by instance, which is cpu_idle.
      resources {
        limits = {
          cpu              = "4"
          memory           = "16Gi"
          "nvidia.com/gpu" = "1"
        }
        cpu_idle          = false
        startup_cpu_boost = true
      }

      dynamic "env" {
        for_each = local.settings
        content {
          name  = env.key
          value = env.value
        }
      }

      startup_probe {
        period_seconds    = 1
        timeout_seconds   = 1
        failure_threshold = 150
        http_get {
          path = "/health/ready"
        }
      }

      liveness_probe {
        period_seconds  = 10
        timeout_seconds = 5
        http_get {
          path = "/health/live"
        }
      }
    }
  }
}

resource "google_cloud_run_v2_service_iam_member" "invokers" {
  for_each = var.invokers
  project  = var.project
  location = var.region
  name     = google_cloud_run_v2_service.softbit.name
  role     = "roles/run.invoker"
  member   = each.value
}

output "url" {
  value = google_cloud_run_v2_service.softbit.uri
}
