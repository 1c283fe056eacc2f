mock_provider "google" {}

variables {
  project  = "example"
  image    = "us-central1-docker.pkg.dev/example/images/softbit:gpu"
  invokers = ["user:you@example.com"]
}

run "only_the_invokers_may_call" {
  command = plan

  assert {
    condition     = keys(google_cloud_run_v2_service_iam_member.invokers) == ["user:you@example.com"]
    error_message = "The service's callers are not those that were named."
  }
}

run "an_open_service_is_refused" {
  command = plan

  variables {
    invokers = ["allUsers"]
  }

  expect_failures = [var.invokers]
}
