# Greenlight's config file: see docs/configuration.md. With no rules it triages and proposes nothing.
access: []
allow: []
