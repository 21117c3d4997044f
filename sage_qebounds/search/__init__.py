"""The searches. They only propose: whatever they return is proved by a layer below."""
