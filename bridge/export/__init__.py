"""Writers for the formats of other tools. Import each module where it is used."""
