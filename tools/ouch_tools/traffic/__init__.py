"""What `load` and `bench` share: a seeded flow of orders, its bytes, and a sender that keeps a schedule."""
