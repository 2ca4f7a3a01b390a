using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Scenes.Inputs;

/// <summary>Tells a liquid's body from its spray, which flies far and would make the body look small in a picture.</summary>
internal static class Spray
{
    private const int MostParticles = 12000;

    // Where more of a frame's points than this would go, the drops are the shot.
    private const double LargestShare = 1.0 / 3;

    /// <summary>
    /// Whether a place is in or next to the body of some particles. They are counted in cells of two spacings, and a cell is
    /// of the body if the 3³ cells around it hold a third as many as those around the median particle. A flat surface has half.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Predicate<Vector3d> BodyOf(IReadOnlyList<Vector3d[]> phases, double radius)
    {
        int stride = 1 + phases.Sum(phase => phase.Length) / MostParticles;
        double side = 4 * radius * Math.Cbrt(stride);
        Dictionary<long, int> counts = [];
        foreach (var phase in phases)
        {
            for (int i = 0; i < phase.Length; i += stride)
                CollectionsMarshal.GetValueRefOrAddDefault(counts, CellOf(phase[i], side), out _)++;
        }
        long[] cells = [.. counts.Keys];
        int[] crowds = new int[cells.Length];
        long[] steps = NeighborSteps();
        for (int i = 0; i < cells.Length; i++)
        {
            foreach (long step in steps)
                crowds[i] += counts.GetValueOrDefault(cells[i] + step);
        }
        Array.Sort(crowds, cells);

        int total = counts.Values.Sum();
        int median = 0;
        for (int i = 0, below = 0; 2 * below < total; below += counts[cells[i++]])
            median = crowds[i];
        HashSet<long> body = [];
        for (int i = 0; i < cells.Length; i++)
        {
            foreach (long step in 3 * crowds[i] >= median ? steps : [])
                body.Add(cells[i] + step);
        }
        int outside = counts.Sum(cell => body.Contains(cell.Key) ? 0 : cell.Value);
        return outside > LargestShare * total ? _ => true : place => body.Contains(CellOf(place, side));
    }

    /// <summary>Whether a vertex of a liquid's mesh is on a piece that has a fiftieth of the largest piece's vertices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Predicate<int> BodyOf(Mesh mesh)
    {
        int[] pieces = MeshPieces.Label(mesh.Triangles, mesh.Positions.Length, out int count);
        int[] sizes = new int[count];
        foreach (int piece in pieces)
            sizes[piece]++;
        int least = sizes.DefaultIfEmpty().Max() / 50;
        return sizes.Where(size => size < least).Sum() > LargestShare * pieces.Length
            ? _ => true
            : vertex => sizes[pieces[vertex]] >= least;
    }

    // A cell's number is linear in its coordinates, so a neighbour's is a fixed step away. Large odd factors spread the hashes.
    private static long Number(long x, long y, long z) => unchecked(x * 0x5851F42D4C957F2D + y * 0x2545F4914F6CDD1D + z);

    private static long CellOf(Vector3d place, double side) =>
        Number((long)Math.Floor(place.X / side), (long)Math.Floor(place.Y / side), (long)Math.Floor(place.Z / side));

    private static long[] NeighborSteps() =>
        [.. Enumerable.Range(0, 27).Select(i => Number(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1))];
}
