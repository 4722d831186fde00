"""The domain: no Kafka, Faust, HTTP or wall clock."""
