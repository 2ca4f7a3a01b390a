namespace Crema.Surfaces;

/// <summary>Says how a surface's motion is followed.</summary>
internal static class MotionWords
{
    /// <summary>A share, which is never rounded to nothing or to all.</summary>
    public static string Percent(double share) => share < 0.005 ? "under 1%"
        : share is > 0.995 and < 0.999999 ? "over 99%" : FormattableString.Invariant($"{100 * share:F0}%");

    /// <summary>
    /// The ways that are used, the largest first, with their shares if there are several; null if there is none.
    /// </summary>
    public static string? Ways(MotionShares shares)
    {
        var followed = (shares with { New = 0 }).Normalised();
        (float Share, string Words)[] all =
        [
            (followed.Vertices, "followed by its vertices"), (followed.Ids, "followed by its ids"),
            (followed.Velocities, "followed by its velocities"), (followed.Shape, "guessed from its shape"),
        ];
        return all.Where(way => way.Share > 0).OrderByDescending(way => way.Share).ToList() switch
        {
            [] => null,
            [var only] => only.Words,
            var ways => string.Join(", ", ways.Select(way => $"{Percent(way.Share)} {way.Words}")),
        };
    }
}
