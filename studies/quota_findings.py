"""What the cod and swordfish studies share: the papers' qualitative findings, and the output."""

import pandas as pd


def findings(tables, label):
    """Each finding of the 1990 and 1992 papers, whether it holds for the first program, and why."""
    first = {name: table.isel(program=0) for name, table in tables.items()}
    rows = []
    for name, quantity in (("numbers_cv", "numbers"), ("f_cv", "F")):
        cv = first["variation"][name].to_pandas()
        by_year, last = cv.mean(axis=1), cv.iloc[-1]
        rows += [
            (
                f"CVs of {quantity} are largest in the last year",
                by_year.idxmax() == cv.index[-1],
                f"mean over ages: {by_year.iloc[0]:.3f} in the first year, "
                f"{by_year.iloc[-1]:.3f} in the last, highest in {by_year.idxmax()}",
            ),
            (
                f"Last-year CVs of {quantity} are largest at the youngest age",
                last.idxmax() == cv.columns[0],
                f"{last.iloc[0]:.3f} at the youngest, highest {last.max():.3f} at age "
                f"{last.idxmax()}, lowest {last.min():.3f} at age {last.idxmin()}",
            ),
        ]

    f01, fmax = (first["reference"].sel(quantity=f"Multiplier to {f}") for f in ("F0.1", "Fmax"))
    rows.append(
        (
            "Fmax multipliers spread more than F0.1's",
            bool(fmax["sd"] > f01["sd"]),
            f"SD {fmax['sd']:.3f} against {f01['sd']:.3f}; "
            f"Fmax does not exist in {fmax['missing']:.1%} of draws",
        )
    )
    for name, quantity in (("recruitment", "recruits"), ("mean_f", "mean F")):
        series = first["trajectories"].sel(quantity=name).to_pandas()
        simulated, delta = (
            series["high"] - series["low"],
            series["delta_high"] - series["delta_low"],
        )
        wider = simulated > delta
        rows.append(
            (
                f"Monte Carlo bands of {quantity} are wider than delta-method bands",
                wider.all(),
                f"wider in {wider.sum()} of {len(wider)} years; "
                f"{simulated.iloc[-1] / delta.iloc[-1]:.2f} times as wide in the last",
            )
        )
    return pd.DataFrame(
        [(label, *row) for row in rows], columns=["study", "finding", "holds", "evidence"]
    )


def interval(table, prefix="", scale=1.0, digits=2):
    """A median with its 2.5th and 97.5th percentiles, as text."""
    low, median, high = (scale * float(table[prefix + part]) for part in ("low", "median", "high"))
    return f"{median:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def publish(frames, out):
    """Print each table, and save it under its name."""
    for name, frame in frames.items():
        frame.to_csv(out / f"{name}.csv", index=False, encoding="utf-8", lineterminator="\n")
        print(f"\n{name}.csv\n{frame.to_string(index=False)}")
