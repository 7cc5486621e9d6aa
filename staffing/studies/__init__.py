"""Work that runs methods or the simulator many times: compare, sweep, replan and backtest."""
