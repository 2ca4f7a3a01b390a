namespace Crema.Stages;

/// <summary>Integrals of one component over a fine band, in world units.</summary>
/// <param name="Fine">Of its fine values.</param>
/// <param name="Magnitude">Of their magnitudes.</param>
/// <param name="Exchanged">Of the magnitude of what a fine pass has added or taken.</param>
internal readonly record struct FineTotals(double Fine, double Magnitude, double Exchanged)
{
    public static FineTotals operator +(FineTotals a, FineTotals b) =>
        new(a.Fine + b.Fine, a.Magnitude + b.Magnitude, a.Exchanged + b.Exchanged);
}

/// <summary>Keeps the total of a density's fine values from one sum to the next.</summary>
/// <remarks>
/// The grid's own total is kept in each substep, so the fine one follows that. The two need not be equal, as the grid reads a
/// fine pattern at too few points, so it is their difference that stays. A local sink or an outflow may rightly treat them
/// differently: it can catch the grid's blurred pattern and miss the sharp one. Then only what is beyond its turnover counts as
/// an error.
/// </remarks>
/// <param name="Excess">The fine total less the grid's.</param>
/// <param name="GridTotal">The grid's total.</param>
internal readonly record struct DetailBalance(double Excess, double GridTotal)
{
    /// <summary>The share of its magnitude to add to each fine value, and the balance after that.</summary>
    /// <param name="totals">The present fine ones.</param>
    /// <param name="gridTotal">The grid's present one.</param>
    /// <param name="isLocal">Whether what is added or taken depends on where the density lies.</param>
    public (double Share, DetailBalance Next) Settle(FineTotals totals, double gridTotal, bool isLocal)
    {
        // A sink takes of the excess as of the rest.
        double kept = Math.Abs(gridTotal) < Math.Abs(GridTotal) ? Math.Abs(gridTotal / GridTotal) : 1;
        double missing = gridTotal + Excess * kept - totals.Fine;
        double allowed = isLocal ? Math.Abs(gridTotal - GridTotal) + totals.Exchanged : 0;
        missing = Math.Sign(missing) * Math.Max(Math.Abs(missing) - allowed, 0);
        // If most of the detail is gone, what is left cannot tell where the rest belongs. The next anchors go on with it.
        double share = totals.Magnitude > 0 ? Math.Clamp(missing / totals.Magnitude, -0.5, 1) : 0;
        return (share, new(totals.Fine + missing - gridTotal, gridTotal));
    }
}
