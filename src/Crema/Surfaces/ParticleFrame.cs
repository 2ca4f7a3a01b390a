using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>The particles of a frame that are in use: those that are not <see cref="ParkedParticles">parked</see>.</summary>
/// <param name="Live">The particles.</param>
/// <param name="Rows">The place of each in the file; null if none is parked.</param>
/// <param name="StoredCount">How many the file has.</param>
/// <param name="Spots">Where the others are parked.</param>
internal sealed record ParticleFrame(ParticleSet Live, int[]? Rows, int StoredCount, Vector3d[] Spots)
{
    public Vector3d[] Positions => Live.Positions;

    public int ParkedCount => StoredCount - Positions.Length;

    /// <param name="stored">All particles of a file.</param>
    /// <param name="knownSpots">Where even a single one is parked, as the last of a pool that runs out.</param>
    public static ParticleFrame Of(ParticleSet stored, Vector3d[]? knownSpots = null)
    {
        var positions = stored.Positions;
        Vector3d[] spots = [.. ParkedParticles.SpotsIn(positions)
            .Union((knownSpots ?? []).Where(spot => Array.IndexOf(positions, spot) >= 0))];
        if (spots.Length == 0)
            return new(stored, null, positions.Length, []);
        var isSpot = spots.ToHashSet();
        int[] rows = [.. Enumerable.Range(0, positions.Length).Where(row => !isSpot.Contains(positions[row]))];
        var live = new ParticleSet(Taken(positions)!)
        {
            Velocities = Taken(stored.Velocities),
            Ids = Taken(stored.Ids),
            Attributes = [.. stored.Attributes.Select(attribute => attribute.At(rows))],
        };
        return new(live, rows, positions.Length, spots);

        T[]? Taken<T>(T[]? values) => values is null ? null : Array.ConvertAll(rows, row => values[row]);
    }

    /// <summary>
    /// For each particle, itself in another frame or -1; null if that is not known. Where there is nothing else to go by, the
    /// order in the files may serve.
    /// </summary>
    public int[]? Match(ParticleFrame? other, bool hasVelocities, double radius)
    {
        int[]? matches = null;
        if (Live.Ids is { } ids && other?.Live.Ids is { } otherIds)
            matches = IdTable.Match(ids, otherIds);
        else if (!hasVelocities && StoredCount == other?.StoredCount)
            matches = MatchRows(other);
        return matches is not null && ParticleSpacing.AreCoherent(Positions, other!.Positions, matches, radius) ? matches : null;
    }

    private int[] MatchRows(ParticleFrame other)
    {
        int[] rows = Rows ?? [.. Enumerable.Range(0, StoredCount)];
        if (other.Rows is null)
            return rows;
        var places = new int[StoredCount];
        Array.Fill(places, -1);
        for (int particle = 0; particle < other.Rows.Length; particle++)
            places[other.Rows[particle]] = particle;
        return Array.ConvertAll(rows, row => places[row]);
    }
}
