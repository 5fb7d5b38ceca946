"""Variable elimination and subsumption on plain clauses, with the way back."""
