"""Kenya: cash transfers and the distribution of consumption in a village."""
