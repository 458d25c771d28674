"""The nouns: markets, outcomes and answers, and the numbers that they are made of."""
