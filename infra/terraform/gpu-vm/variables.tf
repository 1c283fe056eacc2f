variable "project" {
  description = "The Google Cloud project."
  type        = string
}

variable "image" {
  description = "The GPU image, in Artifact Registry."
  type        = string

  validation {
    condition     = can(regex("^[a-z0-9-]+-docker\\.pkg\\.dev/[^/]+/[^/]+/.+$", var.image))
    error_message = "It must be <location>-docker.pkg.dev/<project>/<repository>/<image>."
  }
}

variable "api_keys_secret" {
  description = "The name of a Secret Manager secret in the project that holds comma-separated API keys."
  type        = string
}

variable "subnetwork" {
  description = "A subnetwork in the zone's region, with Private Google Access or Cloud NAT."
  type        = string
}

variable "client_ranges" {
  description = "The address ranges that may call, such as 10.128.0.0/20."
  type        = list(string)

  validation {
    condition     = length(var.client_ranges) > 0
    error_message = "Name at least one range."
  }
}

variable "zone" {
  description = "A zone that has the machine type."
  type        = string
  default     = "us-central1-a"
}

variable "machine_type" {
  description = "A type that comes with one GPU. The default has an L4."
  type        = string
  default     = "g2-standard-8"
}

variable "name" {
  description = "Of the machine."
  type        = string
  default     = "softbit"
}
