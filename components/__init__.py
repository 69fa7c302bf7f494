"""Parts for transient two-phase flow: media, closures, fluid, thermal and control parts."""
