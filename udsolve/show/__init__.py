"""Results for people: tables, explanations, figures and the page."""
