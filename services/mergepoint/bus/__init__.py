"""Kafka as the services see it: topics, settings, plain clients and the embedded broker."""
