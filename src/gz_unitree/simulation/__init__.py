"""The one stepping core: engine, motors, gantry, sensors, operator and recording."""
