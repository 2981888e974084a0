"""Published statements, each judged against a dataset. An extension supplies them."""
