using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Gauss-Seidel sweeps that visit each packet once, and relax its red and then its black voxels. A sweep sees its own new
/// values only within a chunk, so its result does not depend on the threads. A backward sweep is a forward one's transpose.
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

    [MethodImpl(Hot)]
    private static void Sweep(int chunk, Job job)
    {
        var (grid, faces) = (job.Level.Grid, job.Level.Faces);
        var (first, end) = grid.Chunk(chunk);
        Lanes* fresh = job.To.Data, stale = (job.From ?? job.To).Data, source = job.Level.Source.Data;
        Lanes* sink = job.Level.Sink is null ? null : job.Level.Sink.Data;
        int keep = job.From is null ? 0 : -1, step = job.IsForward ? 1 : -1;
        Lanes isEarly = Mask(job.IsForward ? Red : ~Red), product = Lanes.Zero;
        for (int done = 0, p = job.IsForward ? first : end - 1; done < end - first; done++, p += step)
        {
            ref var at = ref grid[p];
            int low = step > 0 ? first : p + 1;
            var view = new View(fresh, stale, low, done, keep);
            Lanes* xMinus = view[at.XMinus], xPlus = view[at.XPlus], yMinus = view[at.YMinus], yPlus = view[at.YPlus];
            Lanes* zMinus = view[at.ZMinus], zPlus = view[at.ZPlus], own = stale + (p & keep);
            var w = new Stencil(faces, p, at);
            var diagonal = sink is null ? w.Total : w.Total + sink[p];
            Lanes inverse = Lanes.One / diagonal & Less(Lanes.Zero, diagonal), given = source[p];
            var sum = Fma(Shift.XMinus(own, xMinus), w.Down.X, Fma(Shift.XPlus(own, xPlus), w.Up.X, given))
                + Fma(Shift.YMinus(own, yMinus), w.Down.Y, Shift.YPlus(own, yPlus) * w.Up.Y)
                + Fma(Shift.ZMinus(own, zMinus), w.Down.Z, Shift.ZPlus(own, zPlus) * w.Up.Z);
            var early = fresh[p] = sum * inverse;
            own = fresh + p;
            sum = Fma(Shift.XMinus(own, xMinus), w.Down.X, Fma(Shift.XPlus(own, xPlus), w.Up.X, given))
                + Fma(Shift.YMinus(own, yMinus), w.Down.Y, Shift.YPlus(own, yPlus) * w.Up.Y)
                + Fma(Shift.ZMinus(own, zMinus), w.Down.Z, Shift.ZPlus(own, zPlus) * w.Up.Z);
            product = Fma(fresh[p] = Select(isEarly, early, sum * inverse), given, product);
        }
        grid.Tallies[chunk] = new(Vector512.Sum(product), 0, 0, 0);
    }

    /// <summary>Finds a packet's newest values. It has no branch, because neighbours come in no predictable order.</summary>
    private readonly struct View(Lanes* fresh, Lanes* stale, int low, int done, int keep)
    {
        public Lanes* this[int packet]
        {
            [MethodImpl(Inline)]
            get
            {
                nint isDone = (nint)(((long)(uint)(packet - low) - done) >> 63);
                return (Lanes*)((nint)(fresh + packet) & isDone | (nint)(stale + (packet & keep)) & ~isDone);
            }
        }
    }

    private readonly record struct Job(Level Level, ScalarField? From, ScalarField To, bool IsForward);
}
