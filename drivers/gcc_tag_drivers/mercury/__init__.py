"""ThingMagic Mercury serial modules: M6e Nano and M7e Hecto."""
