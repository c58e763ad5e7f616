"""λD, the calculus of Borgna and Romero, with the extensions that real programs need."""
