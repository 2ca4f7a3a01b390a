namespace Crema.Stages;

/// <summary>Integrals of one component over a fine band, in world units.</summary>
/// <param name="Fine">Of its fine values.</param>
/// <param name="Magnitude">Of their magnitudes.</param>
/// <param name="Coarse">Of the grid's values, interpolated.</param>
/// <param name="Exchanged">Of the magnitude of what a fine pass has added or taken.</param>
internal readonly record struct FineTotals(double Fine, double Magnitude, double Coarse, double Exchanged)
{
    public static FineTotals operator +(FineTotals a, FineTotals b) =>
        new(a.Fine + b.Fine, a.Magnitude + b.Magnitude, a.Coarse + b.Coarse, a.Exchanged + b.Exchanged);
}

/// <summary>Keeps the total of a density's fine values from one anchor to the next.</summary>
/// <remarks>
/// The grid's own total is kept in each substep, so the fine one follows that. The two need not be equal, as the grid reads a
/// fine pattern at too few points, so it is their difference that stays. A source or an edge may rightly treat the two
/// differently, by some share of what it has added or taken. Only what is beyond that counts as an error.
/// </remarks>
/// <param name="Excess">The fine total less the grid's, both over the fine band.</param>
/// <param name="GridTotal">The grid's total, over its own band.</param>
internal readonly record struct DetailBalance(double Excess, double GridTotal)
{
    private const double ShareOfTurnover = 0.5;

    /// <summary>The share of its magnitude to add to each fine value, and the balance after that.</summary>
    public (double Share, DetailBalance Next) Settle(FineTotals totals, double gridTotal)
    {
        // A sink takes of the excess as of the rest.
        double kept = Math.Abs(gridTotal) < Math.Abs(GridTotal) ? Math.Abs(gridTotal / GridTotal) : 1;
        double missing = totals.Coarse + Excess * kept - totals.Fine;
        double allowed = ShareOfTurnover * Math.Abs(gridTotal - GridTotal) + totals.Exchanged;
        missing = Math.Sign(missing) * Math.Max(Math.Abs(missing) - allowed, 0);
        // If most of the detail is gone, what is left cannot tell where the rest belongs. The next anchors go on with it.
        double share = totals.Magnitude > 0 ? Math.Clamp(missing / totals.Magnitude, -0.5, 1) : 0;
        return (share, new(totals.Fine + missing - totals.Coarse, gridTotal));
    }
}
