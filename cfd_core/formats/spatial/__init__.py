"""What the readers of maps, models and drawings share: features, options, kinds, levels and units."""
