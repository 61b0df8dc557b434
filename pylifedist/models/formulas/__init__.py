"""From the text of a formula to a program: parse it, rewrite it to keep its tails, and differentiate it."""
