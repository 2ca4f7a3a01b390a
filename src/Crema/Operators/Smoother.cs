using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Gauss-Seidel sweeps that visit each packet once, and relax its red and then its black voxels. A sweep sees its own new
/// values only within half a chunk, so its result does not depend on the threads. A backward sweep is a forward one's transpose.
/// </summary>
internal static unsafe class Smoother
{
    private const int Red = 0xA55A;

    /// <summary>Sweeps from an estimate, or from zero if it is null, into another field. Returns source · result.</summary>
    public static double Sweep(Level level, ScalarField? from, ScalarField to, bool isForward)
    {
        var grid = level.Grid;
        grid.Tallies.Resize(grid.ChunkCount());
        Workers.For(grid.ChunkCount(), new Job(level, from, to, isForward), static (chunk, job) => Sweep(chunk, job));
        return grid.Total().Sum;
    }

    /// <summary>Each packet waits for the one before it, so the two halves take turns and fill each other's waits.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private static void Sweep(int chunk, Job job)
    {
        var (grid, faces) = (job.Level.Grid, job.Level.Faces);
        var (first, end) = grid.Chunk(chunk);
        Lanes* fresh = job.To.Data, stale = (job.From ?? job.To).Data, source = job.Level.Source.Data;
        Lanes* sink = job.Level.Sink is null ? null : job.Level.Sink.Data;
        Lanes* x = faces.X.Data, y = faces.Y.Data, z = faces.Z.Data;
        int lead = job.IsForward ? Packet.Lead / 2 : -Packet.Lead / 2;
        int keep = job.From is null ? 0 : -1, count = end - first, half = (count + 1) / 2;
        Lanes isEarly = Mask(job.IsForward ? Red : ~Red), product = Lanes.Zero;
        var near = stackalloc Lanes*[Vector512<long>.Count];
        for (int visit = 0; visit < count; visit++)
        {
            int turn = job.IsForward ? visit : count - 1 - visit, start = first + (-(turn & 1) & half), p = start + (turn >> 1);
            int low = job.IsForward ? start : p + 1, high = job.IsForward ? p : Math.Min(end, start + half);
            ref var at = ref grid[p];
            FindNewest(at, low, high, fresh, stale, keep).Store((long*)near);
            // The hints of fields and neighbours look upward only, so this loop gives its own.
            int soon = Math.Max(0, p + lead), later = p + 3 * lead;
            ref readonly var next = ref grid[soon];
            Prefetch((Packet*)Unsafe.AsPointer(ref at) + 4 * lead);
            PrefetchAll(x + later, y + later, z + later);
            PrefetchAll(source + later, fresh + later, stale + later);
            PrefetchAll(x + next.XMinus, y + next.YMinus, z + next.ZMinus);
            if (keep != 0)
            {
                PrefetchAll(stale + next.XMinus, stale + next.YMinus, stale + next.ZMinus);
                PrefetchAll(stale + next.XPlus, stale + next.YPlus, stale + next.ZPlus);
            }
            var w = new Stencil(new(x[p], y[p], z[p]),
                new(Shift.XMinus(x + p, x + at.XMinus), Shift.YMinus(y + p, y + at.YMinus), Shift.ZMinus(z + p, z + at.ZMinus)));
            var diagonal = sink is null ? w.Total : w.Total + sink[p];
            Lanes inverse = Lanes.One / diagonal & Less(Lanes.Zero, diagonal), given = source[p];
            var early = fresh[p] = Pull(stale + (p & keep), near, w, given) * inverse;
            product = Fma(fresh[p] = Select(isEarly, early, Pull(fresh + p, near, w, given) * inverse), given, product);
        }
        grid.Tallies[chunk] = new(Vector512.Sum(product), 0, 0, 0);
    }

    /// <summary>The addresses of the six neighbours' newest values. They come in no order that a branch could foresee.</summary>
    [MethodImpl(Inline)]
    private static Vector512<long> FindNewest(in Packet at, int low, int high, Lanes* fresh, Lanes* stale, int keep)
    {
        var packets = Vector512.WidenLower(Vector256.LoadUnsafe(in at.XMinus).ToVector512Unsafe());
        var isDone = Vector512.LessThan((packets - Vector512.Create((long)low)).AsUInt64(),
            Vector512.Create((ulong)(high - low)));
        return Vector512.ConditionalSelect(isDone.AsInt64(),
            (packets << 6) + Vector512.Create((long)fresh),
                (packets << 6 & Vector512.Create((long)keep)) + Vector512.Create((long)stale));
    }

    [MethodImpl(Inline)]
    private static void PrefetchAll(Lanes* a, Lanes* b, Lanes* c)
    {
        Prefetch(a);
        Prefetch(b);
        Prefetch(c);
    }

    [MethodImpl(Inline)]
    private static Lanes Pull(Lanes* own, Lanes** near, in Stencil w, Lanes given) =>
        Fma(Shift.XMinus(own, near[0]), w.Down.X, Fma(Shift.XPlus(own, near[1]), w.Up.X, given))
        + Fma(Shift.YMinus(own, near[2]), w.Down.Y, Shift.YPlus(own, near[3]) * w.Up.Y)
        + Fma(Shift.ZMinus(own, near[4]), w.Down.Z, Shift.ZPlus(own, near[5]) * w.Up.Z);

    private readonly record struct Job(Level Level, ScalarField? From, ScalarField To, bool IsForward);
}
