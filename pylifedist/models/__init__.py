"""What a family is made of: parts, chains of stages, links and tails."""
