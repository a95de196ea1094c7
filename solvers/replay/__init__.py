"""The engine that runs any policy over a lane's real orders."""
