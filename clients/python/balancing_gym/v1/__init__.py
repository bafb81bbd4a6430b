"""Messages generated from proto/balancing_gym/v1 by clients/python/generate."""
