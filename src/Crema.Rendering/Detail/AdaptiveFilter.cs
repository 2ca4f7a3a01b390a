using System.Runtime.CompilerServices;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>
/// Finds the mean of a signal around each pixel or texel of a picture, by adaptive supersampling. The flow draws detail out into
/// threads that are thinner than any of these cells, and a look turns a steep value into many bands, so one sample would flicker.
/// <para>
/// Each cell first gets its centre. Where those values are not linear across three cells, it gets 8 samples, then 34, then 144,
/// until two rounds agree. A cell whose centre has proved wrong makes its neighbours take 8 too, which follows a thread across
/// the cells whose centres miss it. Some cells always take 8, since stripes as wide as the cells look smooth from the centres.
/// </para>
/// </summary>
internal abstract class AdaptiveFilter
{
    /// <summary>The most samples that <see cref="Evaluate"/> is asked for at once.</summary>
    protected const int Batch = 576;

    private const int TileSide = 32, ProbeSpacing = 8;

    // Shares of the signal's range. A bend b leaves a centre under b/12 from the mean, which is about one step of a byte.
    private const float NotableBend = 0.05f;

    // A round is followed by the next if it changes a cell by more than its entry. Two rounds can agree by chance, so the
    // even and the odd samples of the second must agree too. Of the first they are too few.
    private static readonly float[] Tolerances = [0.03f, 0.045f, float.PositiveInfinity];

    private readonly Vector2[][] rounds;
    private readonly int tilesAcross;
    private readonly bool[] isBent;

    /// <param name="width">The cells in a row.</param>
    /// <param name="height">The rows.</param>
    /// <param name="spread">Takes an even sample from -1 to 1 to an offset in cells, and so gives the filter its shape.</param>
    protected AdaptiveFilter(int width, int height, Func<float, float> spread)
    {
        Width = width;
        Height = height;
        Means = new Vector4[width * height];
        isBent = new bool[width * height];
        tilesAcross = (width + TileSide - 1) / TileSide;
        rounds = [Lattice(8, 3, spread), Lattice(34, 13, spread), Lattice(144, 55, spread)];
    }

    /// <summary>The result, row after row. Only cells that are covered have one.</summary>
    public Vector4[] Means { get; }

    protected int Width { get; }

    protected int Height { get; }

    /// <summary>Fills <see cref="Means"/>. A tile is one thread's work, so they do not depend on the number of threads.</summary>
    protected void Run()
    {
        int tiles = tilesAcross * ((Height + TileSide - 1) / TileSide);
        Workers.For(tiles, this, static (tile, self) => self.SampleCenters(tile));
        Workers.For(tiles, this, static (tile, self) => self.FindBends(tile));
        Workers.For(tiles, this, static (tile, self) => self.Refine(tile));
    }

    protected abstract bool Covers(int cell);

    /// <summary>The signal at each offset from the centre of the first cell, then of the second, and so on.</summary>
    protected abstract void Evaluate(ReadOnlySpan<int> cells, ReadOnlySpan<Vector2> offsets, Span<Vector4> values);

    /// <summary>A value on a scale on which the signal's range is about 1, and equal steps are equally plain to see.</summary>
    protected abstract Vector4 Perceived(Vector4 value);

    /// <summary>A Fibonacci lattice: each sample has a row and a column of its own, and one opposite it.</summary>
    private static Vector2[] Lattice(int count, int step, Func<float, float> spread) =>
    [
        .. Enumerable.Range(0, count).Select(i => (i + 0.5) / count - 0.5)
            .Select(x => new Vector2(spread((float)(2 * x)), spread((float)(2 * Math.IEEERemainder(step * x, 1))))),
    ];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Largest(Vector4 change)
    {
        change = Vector4.Abs(change);
        return float.MaxNative(float.MaxNative(change.X, change.Y), float.MaxNative(change.Z, change.W));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> CoveredIn(int tile, Span<int> cells)
    {
        int left = tile % tilesAcross * TileSide;
        int top = tile / tilesAcross * TileSide;
        int count = 0;
        for (int y = top; y < Math.Min(top + TileSide, Height); y++)
        {
            for (int cell = y * Width + left; cell < y * Width + Math.Min(left + TileSide, Width); cell++)
            {
                if (Covers(cell))
                    cells[count++] = cell;
            }
        }
        return cells[..count];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SampleCenters(int tile)
    {
        var cells = CoveredIn(tile, stackalloc int[TileSide * TileSide]);
        Span<Vector4> values = stackalloc Vector4[Batch];
        for (int first = 0; first < cells.Length; first += Batch)
        {
            var batch = cells[first..Math.Min(first + Batch, cells.Length)];
            Evaluate(batch, [Vector2.Zero], values[..batch.Length]);
            for (int i = 0; i < batch.Length; i++)
                Means[batch[i]] = values[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindBends(int tile)
    {
        foreach (int cell in CoveredIn(tile, stackalloc int[TileSide * TileSide]))
        {
            var (y, x) = Math.DivRem(cell, Width);
            var own = Perceived(Means[cell]);
            var across = Rise(x > 0, cell - 1, own) + Rise(x + 1 < Width, cell + 1, own);
            var down = Rise(y > 0, cell - Width, own) + Rise(y + 1 < Height, cell + Width, own);
            isBent[cell] = Largest(across) > NotableBend || Largest(down) > NotableBend
                || (x % ProbeSpacing == 0 && y % ProbeSpacing == 0);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vector4 Rise(bool exists, int other, Vector4 own) => exists && Covers(other) ? Perceived(Means[other]) - own : default;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refine(int tile)
    {
        Span<int> due = stackalloc int[TileSide * TileSide];
        Span<int> next = stackalloc int[TileSide * TileSide];
        int count = 0;
        foreach (int cell in CoveredIn(tile, next))
        {
            if (isBent[cell])
                due[count++] = cell;
        }
        while (count > 0)
        {
            var unsettled = Average(due[..count], rounds[0], Tolerances[0]);
            count = 0;
            foreach (int cell in unsettled)
                AddNeighbors(cell, next, ref count);
            for (int round = 1; round < rounds.Length; round++)
                unsettled = Average(unsettled, rounds[round], Tolerances[round]);
            next[..count].CopyTo(due);
        }
    }

    /// <summary>Adds those in the same tile that have only their centres so far.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddNeighbors(int cell, Span<int> list, ref int count)
    {
        var (row, column) = Math.DivRem(cell, Width);
        int left = column / TileSide * TileSide;
        int top = row / TileSide * TileSide;
        for (int y = Math.Max(row - 1, top); y <= Math.Min(row + 1, Math.Min(top + TileSide, Height) - 1); y++)
        {
            for (int x = Math.Max(column - 1, left); x <= Math.Min(column + 1, Math.Min(left + TileSide, Width) - 1); x++)
            {
                int other = y * Width + x;
                if (isBent[other] || !Covers(other))
                    continue;
                isBent[other] = true;
                list[count++] = other;
            }
        }
    }

    /// <summary>Gives cells the mean at some offsets. Returns those that it changed much, moved to the list's front.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> Average(Span<int> cells, Vector2[] offsets, float tolerance)
    {
        if (cells.IsEmpty)
            return cells;
        Span<Vector4> values = stackalloc Vector4[Batch];
        int unsettled = 0;
        for (int first = 0; first < cells.Length; first += Batch / offsets.Length)
        {
            var batch = cells[first..Math.Min(first + Batch / offsets.Length, cells.Length)];
            Evaluate(batch, offsets, values[..(batch.Length * offsets.Length)]);
            for (int i = 0; i < batch.Length; i++)
            {
                var even = Vector4.Zero;
                var odd = Vector4.Zero;
                for (int sample = i * offsets.Length; sample < (i + 1) * offsets.Length; sample += 2)
                {
                    even += values[sample];
                    odd += values[sample + 1];
                }
                even *= 2f / offsets.Length;
                odd *= 2f / offsets.Length;
                int cell = batch[i];
                var before = Means[cell];
                Means[cell] = (even + odd) / 2;
                if (Largest(Perceived(Means[cell]) - Perceived(before)) > tolerance
                    || (offsets != rounds[0] && Largest(Perceived(even) - Perceived(odd)) > tolerance))
                    cells[unsettled++] = cell;
            }
        }
        return cells[..unsettled];
    }
}
