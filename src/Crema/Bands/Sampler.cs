using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Bands.TileCache;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Interpolates four channels at sixteen points at a time. Each point's stencil is summed over x and y as whole rows; the
/// rows are then transposed, and summed over z for all points at once. Each thread has its own.
/// </summary>
internal sealed unsafe class Sampler
{
    // Where things are in the work area, in vectors.
    private const int Results = 0, Sums = 4, Ranges = 20, WeightsX = 36, WeightsY = 40, Starts = 44, Places = 45,
        WorkVectors = 51;

    // How far a cubic may leave the range of its cell's corners, as a share of that range. Smooth peaks need some room;
    // beside a sharp edge the range is zero, so nothing rings.
    private const float Overshoot = 0.5f;

    [ThreadStatic] private static Sampler? current;
    private readonly TileCache tiles = new();
    private readonly LaneArray work = new(WorkVectors);

    private Sampler() => work.Floats(WorkVectors).Clear();

    public static Sampler OfThread => current ??= new();

    /// <summary>One channel of the last result.</summary>
    public ref Lanes this[int channel] { [MethodImpl(Inline)] get => ref work[Results + channel]; }

    public Lanes3 Vector { [MethodImpl(Inline)] get => new(this[0], this[1], this[2]); }

    private ref SamplePoints Points { [MethodImpl(Inline)] get => ref *(SamplePoints*)(work.Data + Places); }

    /// <summary>
    /// Interpolates, making do with the voxels that there are. Returns the lanes with none near; they and idle lanes get 0.
    /// </summary>
    [MethodImpl(Inline)]
    public int Sample(in SampleSource source, in SamplePoints points, int lanes, Interpolation order)
    {
        Points = points;
        int incomplete = order <= Interpolation.Linear
            ? SampleNarrow(source, lanes, order == Interpolation.Nearest)
            : SampleWide(source, lanes, order == Interpolation.Cubic);
        return incomplete == 0 ? 0 : Repair(source, incomplete);
    }

    /// <summary>Trilinear interpolation. Returns the lanes that lack a corner; they and idle lanes get 0.</summary>
    [MethodImpl(Inline)]
    public int SampleLinear(in SampleSource source, in SamplePoints points, int lanes)
    {
        Points = points;
        return SampleNarrow(source, lanes, isNearest: false);
    }

    [MethodImpl(Hot)]
    private int SampleNarrow(in SampleSource source, int lanes, bool isNearest)
    {
        ref var points = ref Points;
        var area = work.Data;
        var t = points.Fraction;
        if (isNearest)
            t = new(Vector512.Round(t.X), Vector512.Round(t.Y), Vector512.Round(t.Z));
        area[WeightsX] = t.X;
        area[WeightsY] = t.Y;
        *(Vector512<int>*)(area + Starts) = StartsInTile(points, 0);
        for (int pending = lanes; pending != 0;)
        {
            float* tile = NextTile(source, points, 0, pending, out int group);
            for (pending &= ~group; group != 0; group &= group - 1)
            {
                int lane = BitOperations.TrailingZeroCount(group);
                float* start = tile + ((int*)(area + Starts))[lane], weights = (float*)area + lane;
                Vector256<float> x = Vector256.Create(weights[WeightsX * Width]), y = Vector256.Create(weights[WeightsY * Width]);
                Vector256<float> low = Vector256.Load(start), high = Vector256.Load(start + StrideX);
                low = Vector256.MultiplyAddEstimate(Vector256.Load(start + StrideY) - low, y, low);
                high = Vector256.MultiplyAddEstimate(Vector256.Load(start + StrideX + StrideY) - high, y, high);
                Vector512.Create(Vector256.MultiplyAddEstimate(high - low, x, low), default).Store((float*)(area + Sums + lane));
            }
        }
        var sums = area + Sums;
        Transpose.Square(sums);
        var isWhole = Mask(lanes) & ~Vector512.IsNaN(sums[0] + sums[4]);
        for (int channel = 0; channel < Channels.Capacity; channel++)
            area[Results + channel] = Fma(sums[4 + channel] - sums[channel], t.Z, sums[channel]) & isWhole;
        return lanes & ~Bits(isWhole);
    }

    [MethodImpl(Hot)]
    private int SampleWide(in SampleSource source, int lanes, bool isCubic)
    {
        ref var points = ref Points;
        var area = work.Data;
        Weigh(points.Fraction.X, isCubic, area + WeightsX);
        Weigh(points.Fraction.Y, isCubic, area + WeightsY);
        *(Vector512<int>*)(area + Starts) = StartsInTile(points, 1);
        for (int pending = lanes; pending != 0;)
        {
            float* tile = NextTile(source, points, 1, pending, out int group);
            for (pending &= ~group; group != 0; group &= group - 1)
            {
                int lane = BitOperations.TrailingZeroCount(group);
                SumRows(tile + ((int*)(area + Starts))[lane], area, lane);
            }
        }
        Lanes* sums = area + Sums, ranges = area + Ranges, alongZ = area + WeightsX;
        Transpose.Square(sums);
        Transpose.Square(ranges);
        Weigh(points.Fraction.Z, isCubic, alongZ);
        var isWhole = Mask(lanes) & ~Vector512.IsNaN(sums[0] + sums[4] + sums[8] + sums[12]);
        for (int c = 0; c < Channels.Capacity; c++)
        {
            var value =
                Fma(sums[c], alongZ[0], Fma(sums[4 + c], alongZ[1], Fma(sums[8 + c], alongZ[2], sums[12 + c] * alongZ[3])));
            Lanes low = Min(ranges[c], ranges[4 + c]), high = Max(ranges[8 + c], ranges[12 + c]), room = (high - low) * Overshoot;
            area[Results + c] = Min(Max(value, low - room), high + room) & isWhole;
        }
        return lanes & ~Bits(isWhole);
    }

    [MethodImpl(Inline)]
    private static void SumRows(float* start, Lanes* area, int lane)
    {
        float* x = (float*)(area + WeightsX) + lane, y = (float*)(area + WeightsY) + lane;
        Lanes y0 = All(y[0]), y1 = All(y[Width]), y2 = All(y[2 * Width]), y3 = All(y[3 * Width]);
        Lanes a = Row(start, 1, 1), b = Row(start, 1, 2), c = Row(start, 2, 1), d = Row(start, 2, 2);
        var x0 = Fma(Row(start, 0, 0), y0, Fma(Row(start, 0, 1), y1, Fma(Row(start, 0, 2), y2, Row(start, 0, 3) * y3)));
        var x1 = Fma(Row(start, 1, 0), y0, Fma(a, y1, Fma(b, y2, Row(start, 1, 3) * y3)));
        var x2 = Fma(Row(start, 2, 0), y0, Fma(c, y1, Fma(d, y2, Row(start, 2, 3) * y3)));
        var x3 = Fma(Row(start, 3, 0), y0, Fma(Row(start, 3, 1), y1, Fma(Row(start, 3, 2), y2, Row(start, 3, 3) * y3)));
        area[Sums + lane] = Fma(x0, All(x[0]), x1 * x[Width]) + Fma(x2, All(x[2 * Width]), x3 * x[3 * Width]);
        area[Ranges + lane] = Transpose.Middles(Min(Min(a, b), Min(c, d)), Max(Max(a, b), Max(c, d)));
    }

    [MethodImpl(Inline)]
    private static Lanes Row(float* start, int x, int y) => Vector512.Load(start + x * StrideX + y * StrideY);

    /// <summary>Lagrange's cubic, or the mean of the two parabolas around the cell, which unlike either one is stable.</summary>
    [MethodImpl(Inline)]
    private static void Weigh(Lanes t, bool isCubic, Lanes* weights)
    {
        Lanes rest = Lanes.One - t, bend = t * rest;
        var first = bend * (isCubic ? (rest + Lanes.One) * (-1 / 6f) : All(-0.25f));
        var last = bend * -0.5f - first;
        weights[0] = first;
        weights[1] = rest - first - first + last;
        weights[2] = t - last - last + first;
        weights[3] = last;
    }

    /// <summary>Where stencils start that begin a number of voxels below their cells.</summary>
    [MethodImpl(Inline)]
    private static Vector512<int> StartsInTile(in SamplePoints points, int below)
    {
        Vector512<int> back = Vector512.Create(below), seven = Vector512.Create(7);
        return (points.X - back & seven) * StrideX + (points.Y - back & seven) * StrideY + (points.Z - back & seven) * StrideZ;
    }

    /// <summary>The tile of the first pending lane, and all pending lanes that start in it.</summary>
    [MethodImpl(Inline)]
    private float* NextTile(in SampleSource source, in SamplePoints points, int below, int pending, out int group)
    {
        int lane = BitOperations.TrailingZeroCount(pending);
        int x = LaneOf(points.X, lane) - below, y = LaneOf(points.Y, lane) - below, z = LaneOf(points.Z, lane) - below;
        var back = Vector512.Create(below);
        var apart = (points.X - back ^ Vector512.Create(x)) | (points.Y - back ^ Vector512.Create(y))
            | (points.Z - back ^ Vector512.Create(z));
        group = pending & Bits(Vector512.Equals(apart >> 3, Vector512<int>.Zero).AsSingle());
        return tiles.Get(source, new(x >> 3, y >> 3, z >> 3));
    }

    [MethodImpl(Inline)]
    private static int LaneOf(in Vector512<int> v, int lane) =>
        Unsafe.Add(ref Unsafe.As<Vector512<int>, int>(ref Unsafe.AsRef(in v)), lane);

    [MethodImpl(Hot)]
    private int Repair(in SampleSource source, int lanes)
    {
        ref var points = ref Points;
        int lost = 0;
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            var first = points.Voxel(lane) + new Int3(-1, -1, -1);
            float* start = tiles.Get(source, new(first.X >> 3, first.Y >> 3, first.Z >> 3))
                + (first.X & 7) * StrideX + (first.Y & 7) * StrideY + (first.Z & 7) * StrideZ;
            if (!PartialStencil.TryInterpolate(start, points.Fraction.At(lane), out var value))
                lost |= 1 << lane;
            for (int channel = 0; channel < Channels.Capacity; channel++)
                ((float*)(work.Data + Results + channel))[lane] = value[channel];
        }
        return lost;
    }
}
