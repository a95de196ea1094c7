"""The mathematics: processes, tariffs, dispatch models and the replay engine."""
