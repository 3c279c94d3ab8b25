"""Makes the weights of the `learned` method from seeded synthetic scenes. Run `make train`."""
