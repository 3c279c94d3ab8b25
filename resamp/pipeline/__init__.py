"""One picture, from its source to its result. The API and the commands both use it."""
