using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Bands.TileCache;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Interpolates four fields at sixteen points, which is the inner loop of both the closest point extension and semi-Lagrangian
/// advection. Set <see cref="Points"/>, sample, and read the channels. Each thread has its own.
/// </summary>
/// <remarks>
/// The interpolant is a tensor product, f(p) = Σ wᵢ(x) wⱼ(y) wₖ(z) fᵢⱼₖ over 2³ or 4³ voxels. In a <see cref="TileCache"/>, the
/// four voxels of a row along z and their four channels are sixteen adjacent floats. So the sum over i and j is taken point by
/// point, on whole rows. Those partial sums are then transposed, and the sum over k is taken with a lane for each point. A voxel
/// outside the band is NaN in all channels, so a stencil that lacks one shows in the first channel's sum, and goes to
/// <see cref="PartialStencil"/>. A tile is a dense copy of a block of 8³ voxels, with room for the stencils that begin in it.
/// </remarks>
internal sealed unsafe class Interpolator
{
    // A cubic is clamped to the range of its cell's eight corners, widened by this share on each side: a relaxed form of the
    // quasi-monotone limiter of Bermejo and Staniforth (1992). Beside a step the corners are equal, so nothing rings there.
    // Smooth peaks need the room: a parabola whose top is p from a corner rises by p² above a range of 1 - 2p, so ½ keeps it
    // whole up to p = 0.37. Nearer to the cell's middle it is cut, by O(h²).
    private const float Overshoot = 0.5f;

    [ThreadStatic] private static Interpolator? current;
    // Charts lie on top of each other, and would evict each other's tiles from one cache. Most scenes need only the first.
    private InlineArray4<TileCache?> caches;
    private readonly LaneArray memory = new(sizeof(Workspace) / sizeof(CacheLine));
    private readonly Workspace* work;

    public Interpolator()
    {
        work = (Workspace*)memory.Lines;
        *work = default;
    }

    public static Interpolator OfThread => current ??= new();

    /// <summary>Where to sample.</summary>
    public ref SamplePoints Points { [MethodImpl(Inline)] get => ref work->Points; }

    /// <summary>One channel of the last result.</summary>
    public ref CacheLine this[int channel] { [MethodImpl(Inline)] get => ref ((CacheLine*)&work->Results)[channel]; }

    /// <summary>Three channels of the last result, from a first one.</summary>
    [MethodImpl(Inline)] public ref CacheLine3 Vector(int channel = 0) => ref Unsafe.As<CacheLine, CacheLine3>(ref this[channel]);

    /// <summary>
    /// Interpolates, making do with the voxels that there are. Returns the lanes with none near; they and idle lanes get 0.
    /// With <paramref name="hasVelocity"/>, the first three channels get <see cref="LimitSpeed"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public int Sample<V>(in SampleSource source, int lanes, Interpolation order, bool hasVelocity = false)
        where V : unmanaged, ILanes<V>
    {
        int incomplete = order <= Interpolation.Linear
            ? SampleLinear<V>(source, lanes, order == Interpolation.Nearest)
            : SampleCubic<V>(source, lanes, order == Interpolation.Quadratic, hasVelocity);
        return incomplete == 0 ? 0 : SamplePartial<V>(source, incomplete, hasVelocity);
    }

    /// <summary>Trilinear interpolation. Returns the lanes that lack a corner; they and idle lanes get 0.</summary>
    [MethodImpl(Hot)]
    public int SampleLinear<V>(in SampleSource source, int lanes, bool isNearest = false) where V : unmanaged, ILanes<V>
    {
        var w = work;
        Locate<V>(below: 0);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var t = w->Points.Fractions.Load<V>(lane);
            w->AlongX[0].Part<V>(lane) = isNearest ? V.Round(t.X) : t.X;
            w->AlongY[0].Part<V>(lane) = isNearest ? V.Round(t.Y) : t.Y;
            w->AlongZ[0].Part<V>(lane) = isNearest ? V.Round(t.Z) : t.Z;
        }
        for (int pending = lanes; pending != 0;)
        {
            float* tile = NextTile<V>(source, pending, out int group);
            for (pending &= ~group; group != 0; group &= group - 1)
            {
                nint lane = BitOperations.TrailingZeroCount(group);
                // A row of two voxels is eight floats.
                if (V.Count == 4)
                    BlendRows<Lanes128>(tile + ((int*)&w->Starts)[lane], w, lane);
                else
                    BlendRows<Lanes256>(tile + ((int*)&w->Starts)[lane], w, lane);
            }
        }
        return lanes & ~FinishLinear<V>(lanes);
    }

    /// <summary>
    /// Cubic interpolation with no limiter, for what is smooth. A NaN in any channel but the first comes through. Returns the
    /// lanes that lack a voxel; their results, and those of idle lanes, mean nothing.
    /// </summary>
    [MethodImpl(Hot)]
    public int SampleSmooth<V>(in SampleSource source, int lanes, bool isSpline = false) where V : unmanaged, ILanes<V>
    {
        var w = work;
        Locate<V>(below: 1);
        Weigh<V>(isQuadratic: false);
        if (isSpline)
            TurnIntoSpline<V>();
        for (int pending = lanes; pending != 0;)
        {
            float* tile = NextTile<V>(source, pending, out int group);
            for (pending &= ~group; group != 0; group &= group - 1)
            {
                nint lane = BitOperations.TrailingZeroCount(group);
                SumRows<V>(tile + ((int*)&w->Starts)[lane], w, lane);
            }
        }
        return lanes & ~SumColumns<V>(lanes);
    }

    /// <summary>
    /// As <see cref="Sample"/>, under the cubic B-spline. That blurs by half a voxel, but lets far less of the grid show along a
    /// thin thread (Mitchell and Netravali 1988). Its weights are positive, so it needs no limiter.
    /// </summary>
    [MethodImpl(Hot)]
    public int SampleSpline<V>(in SampleSource source, int lanes) where V : unmanaged, ILanes<V>
    {
        int incomplete = SampleSmooth<V>(source, lanes, isSpline: true);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            for (int channel = 0; channel < FieldGroup.Capacity; channel++)
                this[channel].Part<V>(lane) &= V.Mask(lanes >> lane);
        }
        return SamplePartial<V>(source, incomplete, hasVelocity: false, isSpline: true);
    }

    /// <summary>The lowest of the 4³ voxels around one lane's point, in a tile. It is valid until the next call.</summary>
    [MethodImpl(Inline)]
    public float* StencilOf<V>(in SampleSource source, int lane) where V : unmanaged, ILanes<V>
    {
        var first = Points.Cell(lane) + new Int3(-1, -1, -1);
        return CacheFor(first.X).Get<V>(source, new(first.X >> 3, first.Y >> 3, first.Z >> 3))
            + (first.X & 7) * StrideX + (first.Y & 7) * StrideY + (first.Z & 7) * StrideZ;
    }

    [MethodImpl(Hot)]
    private int SampleCubic<V>(in SampleSource source, int lanes, bool isQuadratic, bool hasVelocity)
        where V : unmanaged, ILanes<V>
    {
        var w = work;
        Locate<V>(below: 1);
        Weigh<V>(isQuadratic);
        for (int pending = lanes; pending != 0;)
        {
            float* tile = NextTile<V>(source, pending, out int group);
            for (pending &= ~group; group != 0; group &= group - 1)
            {
                nint lane = BitOperations.TrailingZeroCount(group);
                float* start = tile + ((int*)&w->Starts)[lane];
                SumRows<V>(start, w, lane);
                if (V.Count == 4)
                    BoundCorners<Lanes128>(start + StrideX + StrideY + StrideZ, w, lane, hasVelocity);
                else
                    BoundCorners<Lanes256>(start + StrideX + StrideY + StrideZ, w, lane, hasVelocity);
            }
        }
        int whole = SumColumns<V>(lanes);
        Limit<V>(whole);
        if (hasVelocity)
            LimitSpeed<V>();
        return lanes & ~whole;
    }

    /// <summary>Finds the tile of each stencil that begins a number of voxels below its cell, and its place there.</summary>
    [MethodImpl(Inline)]
    private void Locate<V>(int below) where V : unmanaged, ILanes<V>
    {
        // Of a coordinate, the low three bits are the place in a block. The stride along z is the four channels, a shift by 2.
        V back = V.Int32(-below), inBlock = V.Int32(7), ofBlock = V.Int32(~7);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var cells = work->Points.Cells.Load<V>(lane);
            V x = V.AddInt32(cells.X, back), y = V.AddInt32(cells.Y, back), z = V.AddInt32(cells.Z, back);
            work->Tiles.Store<V>(lane, new(x & ofBlock, y & ofBlock, z & ofBlock));
            work->Starts.Part<V>(lane) = V.AddInt32(
                V.AddInt32(V.MultiplyInt32(x & inBlock, V.Int32(StrideX)), V.MultiplyInt32(y & inBlock, V.Int32(StrideY))),
                V.ShiftLeftInt32(z & inBlock, 2));
        }
    }

    /// <summary>The tile of the first pending lane, and all pending lanes that start in it.</summary>
    [MethodImpl(Inline)]
    private float* NextTile<V>(in SampleSource source, int pending, out int group) where V : unmanaged, ILanes<V>
    {
        int* first = (int*)&work->Tiles + BitOperations.TrailingZeroCount(pending);
        int x = first[0], y = first[Width], z = first[2 * Width], same = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var tile = work->Tiles.Load<V>(lane);
            same |= V.Bits(V.EqualInt32(tile.X ^ V.Int32(x) | tile.Y ^ V.Int32(y) | tile.Z ^ V.Int32(z), 0)) << lane;
        }
        group = pending & same;
        return CacheFor(x).Get<V>(source, new(x >> 3, y >> 3, z >> 3));
    }

    /// <summary>On a fine grid a chart's offset is multiplied, by up to 8, so two pairs of its bits are mixed.</summary>
    [MethodImpl(Inline)]
    private TileCache CacheFor(int x)
    {
        int chart = Charts.Of(new(x, 0, 0));
        return caches[(chart ^ chart >> 2) & 3] ??= new();
    }

    /// <summary>
    /// The weights of the voxels at -1, 0, 1 and 2 for a point at t. With b = t(1 - t), Lagrange's cubic has w₋₁ = -b(2 - t)/6.
    /// The mean of the two parabolas around the cell has w₋₁ = -b/4; either parabola alone grows without bound when it is
    /// applied again and again. Both are exact for 1, t and t², which gives the other three: w₂ = -b/2 - w₋₁,
    /// w₁ = t + w₋₁ - 2w₂, and w₀ = 1 - t - 2w₋₁ + w₂.
    /// </summary>
    [MethodImpl(Hot)]
    private void Weigh<V>(bool isQuadratic) where V : unmanaged, ILanes<V>
    {
        CacheLine* fractions = (CacheLine*)&work->Points.Fractions, weights = (CacheLine*)&work->AlongX;
        for (int axis = 0; axis < 3; axis++, weights += 4)
        {
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V t = fractions[axis].Part<V>(lane), rest = 1 - t, b = t * rest;
                var first = b * (isQuadratic ? -0.25f : (rest + 1) * (-1 / 6f));
                var last = b * -0.5f - first;
                weights[0].Part<V>(lane) = first;
                weights[1].Part<V>(lane) = rest - first - first + last;
                weights[2].Part<V>(lane) = t - last - last + first;
                weights[3].Part<V>(lane) = last;
            }
        }
    }

    /// <summary>The B-spline's weights are Lagrange's, plus a sixth of the second difference, interpolated linearly.</summary>
    [MethodImpl(Hot)]
    private void TurnIntoSpline<V>() where V : unmanaged, ILanes<V>
    {
        CacheLine* fractions = (CacheLine*)&work->Points.Fractions, weights = (CacheLine*)&work->AlongX;
        for (int axis = 0; axis < 3; axis++, weights += 4)
        {
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V last = fractions[axis].Part<V>(lane) * (1 / 6f), first = 1 / 6f - last;
                weights[0].Part<V>(lane) += first;
                weights[1].Part<V>(lane) += last - first - first;
                weights[2].Part<V>(lane) += first - last - last;
                weights[3].Part<V>(lane) += last;
            }
        }
    }

    /// <summary>One point's bilinear blend over x and y.</summary>
    [MethodImpl(Inline)]
    private static void BlendRows<V>(float* start, Workspace* w, nint lane) where V : unmanaged, ILanes<V>
    {
        V x = ((float*)&w->AlongX)[lane], y = ((float*)&w->AlongY)[lane];
        for (nint i = 0; i < 2 * StrideZ; i += V.Count)
        {
            V low = *(V*)(start + i), high = *(V*)(start + i + StrideX);
            low = V.Fma(*(V*)(start + i + StrideY) - low, y, low);
            high = V.Fma(*(V*)(start + i + StrideX + StrideY) - high, y, high);
            *(V*)((float*)&w->Sums + lane * Width + i) = V.Fma(high - low, x, low);
        }
    }

    /// <summary>One point's sum over x and y.</summary>
    [MethodImpl(Inline)]
    private static void SumRows<V>(float* start, Workspace* w, nint lane) where V : unmanaged, ILanes<V>
    {
        float* x = (float*)&w->AlongX + lane, y = (float*)&w->AlongY + lane, to = (float*)&w->Sums + lane * Width;
        V x0 = x[0], x1 = x[Width], x2 = x[2 * Width], x3 = x[3 * Width];
        V y0 = y[0], y1 = y[Width], y2 = y[2 * Width], y3 = y[3 * Width];
        for (nint i = 0; i < Width; i += V.Count)
        {
            float* row = start + i;
            *(V*)(to + i) = V.Fma(AlongY(row, y0, y1, y2, y3), x0, AlongY(row + StrideX, y0, y1, y2, y3) * x1)
                + V.Fma(AlongY(row + 2 * StrideX, y0, y1, y2, y3), x2, AlongY(row + 3 * StrideX, y0, y1, y2, y3) * x3);
        }
    }

    [MethodImpl(Inline)]
    private static V AlongY<V>(float* row, V y0, V y1, V y2, V y3) where V : unmanaged, ILanes<V> => V.Fma(*(V*)row, y0,
        V.Fma(*(V*)(row + StrideY), y1, V.Fma(*(V*)(row + 2 * StrideY), y2, *(V*)(row + 3 * StrideY) * y3)));

    /// <summary>Over x and y, the least values at one cell's lower and upper z, and then the greatest.</summary>
    [MethodImpl(Inline)]
    private static void BoundCorners<V>(float* cell, Workspace* w, nint lane, bool hasVelocity) where V : unmanaged, ILanes<V>
    {
        float* to = (float*)&w->Bounds + lane * Width;
        for (nint i = 0; i < 2 * StrideZ; i += V.Count)
        {
            V a = *(V*)(cell + i), b = *(V*)(cell + i + StrideY);
            V c = *(V*)(cell + i + StrideX), d = *(V*)(cell + i + StrideX + StrideY);
            *(V*)(to + i) = V.Min(V.Min(a, b), V.Min(c, d));
            *(V*)(to + i + 2 * StrideZ) = V.Max(V.Max(a, b), V.Max(c, d));
            if (!hasVelocity)
                continue;
            Transpose.WithinQuads(ref a, ref b, ref c, ref d);
            *(V*)((float*)&w->Squares + lane * Width + i) = new Lanes3<V>(a, b, c).Square();
        }
    }

    /// <summary>The blend over z. Returns the lanes whose stencils were whole.</summary>
    [MethodImpl(Hot)]
    private int FinishLinear<V>(int lanes) where V : unmanaged, ILanes<V>
    {
        int whole = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            float* sums = (float*)&work->Sums + lane * Width;
            Voxel<V> low = new(sums), high = new(sums + StrideZ);
            V t = work->AlongZ[0].Part<V>(lane), isWhole = V.Mask(lanes >> lane) & ~V.IsNaN(low.A + high.A);
            this[0].Part<V>(lane) = V.Fma(high.A - low.A, t, low.A) & isWhole;
            this[1].Part<V>(lane) = V.Fma(high.B - low.B, t, low.B) & isWhole;
            this[2].Part<V>(lane) = V.Fma(high.C - low.C, t, low.C) & isWhole;
            this[3].Part<V>(lane) = V.Fma(high.D - low.D, t, low.D) & isWhole;
            whole |= V.Bits(isWhole) << lane;
        }
        return whole;
    }

    /// <summary>The sum over z. Returns the lanes whose stencils were whole.</summary>
    [MethodImpl(Hot)]
    private int SumColumns<V>(int lanes) where V : unmanaged, ILanes<V>
    {
        int broken = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            // Adding to -0 changes no number, not even the sign of a zero.
            V a = -0f, b = a, c = a, d = a;
            for (int z = 3; z >= 0; z--)
            {
                var sums = new Voxel<V>((float*)&work->Sums + lane * Width + z * StrideZ);
                var weight = ((CacheLine*)&work->AlongZ)[z].Part<V>(lane);
                a = V.Fma(sums.A, weight, a);
                b = V.Fma(sums.B, weight, b);
                c = V.Fma(sums.C, weight, c);
                d = V.Fma(sums.D, weight, d);
            }
            this[0].Part<V>(lane) = a;
            this[1].Part<V>(lane) = b;
            this[2].Part<V>(lane) = c;
            this[3].Part<V>(lane) = d;
            broken |= V.Bits(V.IsNaN(a)) << lane;
        }
        return lanes & ~broken;
    }

    /// <summary>Clamps the results as <see cref="Overshoot"/> says, and clears all lanes but some.</summary>
    [MethodImpl(Hot)]
    private void Limit<V>(int lanes) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            float* bounds = (float*)&work->Bounds + lane * Width;
            Voxel<V> low = new(bounds), nextLow = new(bounds + StrideZ);
            low = new(V.Min(low.A, nextLow.A), V.Min(low.B, nextLow.B), V.Min(low.C, nextLow.C), V.Min(low.D, nextLow.D));
            Voxel<V> high = new(bounds + 2 * StrideZ), nextHigh = new(bounds + 3 * StrideZ);
            var isKept = V.Mask(lanes >> lane);
            Clamp(ref this[0].Part<V>(lane), low.A, V.Max(high.A, nextHigh.A), isKept);
            Clamp(ref this[1].Part<V>(lane), low.B, V.Max(high.B, nextHigh.B), isKept);
            Clamp(ref this[2].Part<V>(lane), low.C, V.Max(high.C, nextHigh.C), isKept);
            Clamp(ref this[3].Part<V>(lane), low.D, V.Max(high.D, nextHigh.D), isKept);
        }
    }

    /// <summary>
    /// Shortens vectors to the longest at their cell's corners. Along a tightly rounded edge, the room that
    /// <see cref="Overshoot"/> leaves would else raise a jet by a little in every step.
    /// </summary>
    [MethodImpl(Hot)]
    private void LimitSpeed<V>() where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            float* squares = (float*)&work->Squares + lane * Width;
            Voxel<V> low = new(squares), high = new(squares + StrideZ);
            var most = V.Max(V.Max(low.A, low.B), V.Max(low.C, low.D));
            most = V.Max(most, V.Max(V.Max(high.A, high.B), V.Max(high.C, high.D)));
            var vector = Vector().Load<V>(lane);
            var square = vector.Square();
            Vector().Store(lane, vector * V.Select(square > most, V.Sqrt(most / square), 1));
        }
    }

    [MethodImpl(Inline)]
    private static void Clamp<V>(ref V value, V low, V high, V isKept) where V : unmanaged, ILanes<V>
    {
        var room = (high - low) * Overshoot;
        value = V.Min(V.Max(value, low - room), high + room) & isKept;
    }

    /// <summary>Returns the lanes that have no voxel near.</summary>
    [MethodImpl(Hot)]
    private int SamplePartial<V>(in SampleSource source, int lanes, bool hasVelocity, bool isSpline = false)
        where V : unmanaged, ILanes<V>
    {
        int lost = 0;
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            float* stencil = StencilOf<V>(source, lane);
            bool isFound = isSpline
                ? PartialStencil.TrySpline(stencil, Points.Fractions[lane], out var value)
                : PartialStencil.TryInterpolate(stencil, Points.Fractions[lane], out value, hasVelocity);
            if (!isFound)
                lost |= 1 << lane;
            for (int channel = 0; channel < FieldGroup.Capacity; channel++)
                this[channel][lane] = value[channel];
        }
        return lost;
    }

    /// <summary>The four channels of one voxel of a row, with a lane for each point.</summary>
    [method: MethodImpl(Inline)]
    private struct Voxel<V>(V a, V b, V c, V d) where V : unmanaged, ILanes<V>
    {
        public V A = a, B = b, C = c, D = d;

        /// <summary>Transposes them from the points' rows, which lie a line apart.</summary>
        [MethodImpl(Inline)]
        public Voxel(float* rows) : this(Load(rows), Load(rows + Width), Load(rows + 2 * Width), Load(rows + 3 * Width)) =>
            Transpose.WithinQuads(ref A, ref B, ref C, ref D);

        [MethodImpl(Inline)]
        private static V Load(float* row) => V.LoadQuads(row, row + 4 * Width, row + 8 * Width, row + 12 * Width);
    }

#pragma warning disable CS0649 // Filled through pointers.
    private struct Workspace
    {
        public SamplePoints Points;

        /// <summary>For each point, as integers: its tile's lowest voxel, and the floats from there to its stencil.</summary>
        public CacheLine3 Tiles;
        public CacheLine Starts;

        /// <summary>A line for each voxel of the stencil along that axis, and then for each channel.</summary>
        public InlineArray4<CacheLine> AlongX, AlongY, AlongZ, Results;

        /// <summary>A row for each point.</summary>
        public InlineArray16<CacheLine> Sums, Bounds;

        /// <summary>For each point, a velocity's squares at the eight corners.</summary>
        public InlineArray16<CacheLine> Squares;
    }
#pragma warning restore CS0649
}
