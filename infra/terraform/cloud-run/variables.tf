variable "project" {
  description = "The Google Cloud project."
  type        = string
}

variable "image" {
  description = "The GPU image, in Artifact Registry."
  type        = string
}

variable "invokers" {
  description = "Who may call, such as user:you@example.com or serviceAccount:…"
  type        = set(string)

  validation {
    condition     = length(setintersection(var.invokers, ["allUsers", "allAuthenticatedUsers"])) == 0
    error_message = "The server has no API keys here, so it must not be open to everyone."
  }
}

variable "region" {
  description = "A region where Cloud Run has L4 GPUs."
  type        = string
  default     = "us-central1"
}

variable "name" {
  description = "Of the service."
  type        = string
  default     = "softbit"
}

variable "max_instances" {
  description = "At most the region's quota of L4 GPUs without zonal redundancy."
  type        = number
  default     = 3
}
