mock_provider "google" {
  mock_resource "google_service_account" {
    defaults = {
      email  = "softbit-vm@example.iam.gserviceaccount.com"
      member = "serviceAccount:softbit-vm@example.iam.gserviceaccount.com"
    }
  }
}

variables {
  project         = "example"
  image           = "europe-west4-docker.pkg.dev/shared/images/softbit:gpu"
  api_keys_secret = "softbit-keys"
  subnetwork      = "private"
  client_ranges   = ["10.128.0.0/20"]
}

run "it_may_pull_its_image_and_has_no_public_address" {
  command = plan

  assert {
    condition = (
      google_artifact_registry_repository_iam_member.pull.location == "europe-west4" &&
      google_artifact_registry_repository_iam_member.pull.project == "shared" &&
      google_artifact_registry_repository_iam_member.pull.repository == "images"
    )
    error_message = "The permission is not on the image's repository."
  }

  assert {
    condition     = length(google_compute_instance.softbit.network_interface[0].access_config) == 0
    error_message = "The machine has a public address."
  }
}
