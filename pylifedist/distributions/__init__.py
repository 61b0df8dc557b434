"""Family and Distribution: a model's structure and its laws, as users meet them."""
