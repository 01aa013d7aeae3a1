"""The job of `pitwatch replay` under plain RiskMetrics, in pandas and numpy.

Prints the number of bars and the last PIT, so that the two can be compared.
"""
import math
import sys

import numpy as np
import pandas as pd

STEP, WAIT, DECAY, WARMUP = 1800 * 10**9, 120 * 10**9, 0.94, 96

ticks = pd.read_csv(sys.argv[1])
ticks["time"] = pd.to_datetime(ticks["time"], utc=True).astype("int64")
ticks = ticks[ticks.bid <= ticks.ask]
ticks["price"] = (np.log(ticks.bid) + np.log(ticks.ask)) / 2
grid = np.arange(ticks.time.min() // STEP * STEP, ticks.time.max() + 1, STEP)

prices = {}
for symbol, own in ticks.groupby("symbol"):
    t, p = own.time.to_numpy(), own.price.to_numpy()
    at = np.searchsorted(t, grid)
    i, j = np.maximum(at - 1, 0), np.minimum(at, len(t) - 1)
    before, after = (at > 0) & (grid - t[i] < STEP), (at < len(t)) & (t[j] - grid <= WAIT)
    between = p[i] + (p[j] - p[i]) * (grid - t[i]) / np.maximum(t[j] - t[i], 1)
    prices[symbol] = np.select([before & after, before, after], [between, p[i], p[j]], np.nan)

returns = pd.DataFrame(prices, index=pd.to_datetime(grid, utc=True)).diff().dropna(how="all")
day = (returns.index.tz_convert("America/New_York").tz_localize(None) + pd.Timedelta("6h59min")).normalize()
returns, day = returns[day.dayofweek < 5], day[day.dayofweek < 5]
realized = returns.fillna(0).groupby(day).apply(lambda r: r.T @ r)

r = returns.dropna().to_numpy()
s = r[:WARMUP].T @ r[:WARMUP] / WARMUP
for x in r[WARMUP:]:
    z = [math.erfc(-u / math.sqrt(2)) / 2 for u in np.linalg.solve(np.linalg.cholesky(s), x)]
    s = DECAY * s + (1 - DECAY) * np.outer(x, x)
print(len(returns), z[-1])
