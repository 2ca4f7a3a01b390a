using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Where the voxels of a packet stand on a mesh.</summary>
internal struct Footing
{
    /// <summary>The number of each voxel's nearest facet, as an integer's bits.</summary>
    public Lanes Winners;

    /// <summary>The voxel, plus <see cref="Candidates.Nudge"/>, in that facet's frame.</summary>
    public Lanes3 Local;

    /// <summary>The way to the foot on the flat facet, its barycentric coordinates, and the facet's normal.</summary>
    public Lanes3 Offset, Weights, Normal;

    /// <summary>Where the records of the facet's vertices begin, as integers' bits.</summary>
    public Lanes3 Corners;

    /// <summary>How far the curved surface is above the foot.</summary>
    public Lanes Height;
}

/// <summary>Finds the nearest facet for the voxels of one block. Each thread has its own.</summary>
internal sealed unsafe class Candidates
{
    private const int Places = 2 * Width;

    // Above this number of rivals, a second test of their samples costs less than it saves.
    private const int ManyRivals = 64;

    // Above this number of surveys, it pays to test their boxes first.
    private const int FewVectors = 7;

    // No active voxel's packet has its centre farther from the surface.
    private const float ToBall = Band.Reach + 1.7f;

    [ThreadStatic] private static Candidates? current;

    private readonly NearSamples samples = new();

    // A Survey for each sixteen samples, and Boxes for each sixteen of those.
    private readonly LaneArray surveys = new(), boxes = new();

    // The sample nearest to the centre of each place, and the samples whose facets may be the nearest in one place.
    private readonly LaneArray nearest = new(2), rivals = new();
    private readonly LaneArray footings = new(Places * sizeof(Footing) / sizeof(Lanes));

    public static Candidates OfThread => current ??= new();

    /// <summary>
    /// Voxels search from this far beside themselves. Where two faces are equally near, as all along a box's diagonal, they then
    /// agree on one, where rounding would let them alternate.
    /// </summary>
    public static Vector3 Nudge { [MethodImpl(Inline)] get => new(0.0012f, 0.0008f, 0.0004f); }

    public Footing* Footings => (Footing*)footings.Data;

    /// <summary>
    /// Returns a bit for each place of a block that may have voxels in the band. For each in turn, one of the
    /// <see cref="Footings"/> gets its winners and local coordinates.
    /// </summary>
    [MethodImpl(Hot)]
    public uint Search(Facets facets, Int3 block)
    {
        facets.Samples.Near(block, samples);
        if (samples.Count == 0)
            return 0;
        uint live = FindNearestSamples(facets, SurveyPoints());
        SurveyPlanes(facets.Planes);
        var footing = Footings;
        for (uint rest = live; rest != 0; rest &= rest - 1)
        {
            int place = BitOperations.TrailingZeroCount(rest);
            var offset = Packet.OffsetOfPlace(place);
            float x = offset.X, y = offset.Y, z = offset.Z;
            int count = ListRivals(((int*)nearest.Data)[place], x + 0.5f, y + 0.5f, z + 1.5f);
            (x, y, z) = (x + Nudge.X, y + Nudge.Y, z + Nudge.Z);
            if (count > 0)
                FindNearestFacets(facets.Planes, count > ManyRivals ? Narrow(count, x, y, z) : count, x, y, z, footing++);
            else
                live &= ~(1u << place);
        }
        return live;
    }

    /// <summary>Where a sample's numbers begin. They lie a vector apart.</summary>
    [MethodImpl(Inline)]
    private static float* Lane(Survey* surveys, uint sample) => (float*)(surveys + (sample >> 4)) + (sample & 15);

    /// <summary>The product of some vectors with a sample's point, plus another of its numbers.</summary>
    [MethodImpl(Inline)]
    private static Lanes Plus(in Lanes3 v, float* sample, int row) =>
        Fma(v.X, All(sample[0]), Fma(v.Y, All(sample[Width]), Fma(v.Z, All(sample[2 * Width]), All(sample[row * Width]))));

    [MethodImpl(Inline)] private static Lanes3 Broadcast(ref Vector3 v) => new(All(v.X), All(v.Y), All(v.Z));

    /// <summary>
    /// The squared distance within a facet's plane from points to the facet, as in <see cref="FacetLanes.MoveInside"/>.
    /// </summary>
    [MethodImpl(Inline)]
    private static Lanes SquareOutside(Facet* facet, Lanes x, Lanes y)
    {
        Lanes isLeft = Less(x, Lanes.Zero), side = Select(isLeft, All(facet->Left), All(facet->Right));
        Lanes height = All(facet->Height), inverse = Select(isLeft, All(facet->InverseSquareAC), All(facet->InverseSquareBC));
        Lanes aside = Abs(x), along = Saturate(Fma(aside, side, y * height) * inverse);
        Lanes gapX = Max(Fma(-along, side, aside), Lanes.Zero), gapY = y - Min(Max(y, along * height), height);
        return Fma(gapX, gapX, gapY * gapY);
    }

    /// <summary>Starts the surveys, and returns the largest radius.</summary>
    [MethodImpl(Hot)]
    private float SurveyPoints()
    {
        int count = samples.Count, vectors = (count + Width - 1) / Width;
        if (vectors >= rivals.Capacity)
        {
            rivals.Reserve(vectors + 1);
            surveys.Reserve(rivals.Capacity * (sizeof(Survey) / sizeof(Lanes)));
            boxes.Reserve((rivals.Capacity / Width + 1) * (sizeof(Boxes) / sizeof(Lanes)));
        }
        var survey = (Survey*)surveys.Data;
        // The last vector is filled up with a facet that exists.
        Vector512.Create(samples.Items[0]).Store(samples.Items + count);
        Lanes* points = (Lanes*)samples.Points;
        nint stride = samples.Stride / Width;
        var largest = Lanes.Zero;
        for (int first = 0; first < count; first += Width, points++, survey++)
        {
            Lanes isSample = Less(Lanes.Indices, All(count - first)), radius = points[3 * stride] & isSample;
            var point = survey->Point = new Lanes3(points[0], points[stride], points[2 * stride]) & isSample;
            survey->Square = Select(isSample, point.Square(), All(1e30f));
            survey->LeastSquare = survey->Square - radius * radius;
            survey->Ball = Fma(radius, All(2 * ToBall), All(ToBall * ToBall));
            largest = Max(largest, radius);
            if (vectors > FewVectors)
                Enclose(&survey->Point, isSample, radius, first / Width);
        }
        return Largest(largest);
    }

    [MethodImpl(Inline)]
    private void Enclose(Lanes3* points, Lanes isSample, Lanes radii, int vector)
    {
        float* box = (float*)((Boxes*)boxes.Data + (vector >> 4)) + (vector & 15);
        for (int axis = 0; axis < 3; axis++)
        {
            var places = Select(isSample, ((Lanes*)points)[axis], All(((float*)points)[axis * Width]));
            (box[axis * Width], box[(3 + axis) * Width]) = (Smallest(places), Largest(places));
        }
        box[6 * Width] = Largest(radii);
    }

    [MethodImpl(Hot)]
    private void SurveyPlanes(Facet* planes)
    {
        int count = samples.Count;
        var survey = (Survey*)surveys.Data;
        uint* item = (uint*)samples.Items;
        for (int first = 0; first < count; first += Width, survey++)
        {
            for (float* to = (float*)&survey->Normal, end = to + Width; to < end; to++, item++)
            {
                float* from = (float*)&planes[*item].Normal;
                (to[0], to[Width], to[2 * Width]) = (from[0], from[1], from[2]);
            }
        }
        for (survey = (Survey*)surveys.Data; count > 0; count -= Width, survey++)
        {
            ref var normal = ref survey->Normal;
            survey->Level = survey->Point.Dot(normal) * 2;
            // The stencil's cube, around any voxel of a packet.
            survey->Slab = 2 * Fma(Abs(normal.X) + Abs(normal.Y), All(2.57f), Fma(Abs(normal.Z), All(3.57f), All(0.2f)));
        }
    }

    /// <summary>
    /// Tests each sample against all places at once, and returns those that one is near enough to. The sample's number rides in
    /// the low bits of its distance; one that is only almost the nearest serves as well.
    /// </summary>
    [MethodImpl(Hot)]
    private uint FindNearestSamples(Facets facets, float largestRadius)
    {
        // The centres of the first sixteen places, times -2. The others lie four voxels farther along x.
        var centers = new Lanes3(
            Vector512.Create(-1f, -1, -1, -1, -1, -1, -1, -1, -5, -5, -5, -5, -5, -5, -5, -5),
            Vector512.Create(-1f, -1, -5, -5, -9, -9, -13, -13, -1, -1, -5, -5, -9, -9, -13, -13),
            Vector512.Create(-3f, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11));
        var farX = centers.X - All(8);
        Lanes low = All(float.MaxValue), high = low;
        Lanes lowSquares = centers.Square() * 0.25f, highSquares = new Lanes3(farX, centers.Y, centers.Z).Square() * 0.25f;
        int count = samples.Count;
        Vector512<int> number = default, kept = Vector512.Create(-2 << BitOperations.Log2((uint)count));
        uint* item = (uint*)samples.Items;
        var planes = facets.Planes;
        var bulges = facets.Bulges;
        for (var survey = (Survey*)surveys.Data; count > 0; count -= Width, survey++)
        {
            for (float* at = (float*)survey, end = at + Width; at < end; at++, number -= Vector512<int>.AllBitsSet)
            {
                Prefetch(planes + *item);
                Prefetch(bulges + *item++);
                var x = All(at[0]);
                var shared = Fma(centers.Y, All(at[Width]), Fma(centers.Z, All(at[2 * Width]), All(at[3 * Width])));
                low = Min(low, ((Fma(centers.X, x, shared) + lowSquares).AsInt32() & kept | number).AsSingle());
                high = Min(high, ((Fma(farX, x, shared) + highSquares).AsInt32() & kept | number).AsSingle());
            }
        }
        nearest[0] = (low.AsInt32() & ~kept).AsSingle();
        nearest[1] = (high.AsInt32() & ~kept).AsSingle();
        float reach = ToBall + largestRadius;
        var limit = All(reach * reach);
        return (uint)Bits(Less(low & kept.AsSingle(), limit)) | (uint)Bits(Less(high & kept.AsSingle(), limit)) << Width;
    }

    /// <summary>
    /// If a voxel's foot lies in a sample's part, that sample is at most its radius farther, at right angles, than any other.
    /// Lists the samples for which some voxel of the packet around a centre allows that, against one other, and counts them.
    /// It gives 0 if the packet is out of reach of the plane or the ball of each.
    /// </summary>
    [MethodImpl(Hot)]
    private int ListRivals(int other, float x, float y, float z)
    {
        var all = (Survey*)surveys.Data;
        float* found = (float*)rivals.Data, at = Lane(all, (uint)other);
        Lanes3 center = new(All(-2 * x), All(-2 * y), All(-2 * z)), near = new(All(at[0]), All(at[Width]), All(at[2 * Width]));
        Lanes limit = center.Dot(near) + All(at[3 * Width] + 0.01f), centerSquare = All(x * x + y * y + z * z);
        int reached = 0, vectors = (samples.Count + Width - 1) / Width;
        for (int first = 0; first < vectors; first += Width)
        {
            int rest = (1 << Math.Min(Width, vectors - first)) - 1;
            if (vectors > FewVectors)
            {
                var box = (Boxes*)boxes.Data + first / Width;
                var least = LeastOnAxis(center.X, near.X, 1, box->Low.X, box->High.X)
                    + LeastOnAxis(center.Y, near.Y, 1, box->Low.Y, box->High.Y)
                    + LeastOnAxis(center.Z, near.Z, 3, box->Low.Z, box->High.Z);
                rest &= Bits(Less(least, Fma(box->Radius, box->Radius, limit)));
            }
            for (; rest != 0; rest &= rest - 1)
            {
                int vector = first + BitOperations.TrailingZeroCount(rest);
                var survey = all + vector;
                var numbers = Vector512<int>.Indices + Vector512.Create(vector * Width);
                var point = survey->Point;
                var square = Fma(center.X, point.X, Fma(center.Y, point.Y, Fma(center.Z, point.Z, survey->LeastSquare)));
                var slack = Fma(Abs(point.Z - near.Z), All(3), limit) + (Abs(point.X - near.X) + Abs(point.Y - near.Y));
                var isRival = Less(square, slack);
                Compaction.Store(isRival, numbers.AsSingle(), found);
                int bits = Bits(isRival);
                found += BitOperations.PopCount((uint)bits);
                ref var normal = ref survey->Normal;
                var height = Fma(center.X, normal.X, Fma(center.Y, normal.Y, Fma(center.Z, normal.Z, survey->Level)));
                reached |= bits & Bits(Less(Abs(height), survey->Slab) & Less(square + centerSquare, survey->Ball));
            }
        }
        return reached == 0 ? 0 : (int)(found - (float*)rivals.Data);
    }

    /// <summary>
    /// The least of s² + linear · s - slope · |s - near| for s between two bounds: an axis's share in a rival's test.
    /// </summary>
    [MethodImpl(Inline)]
    private static Lanes LeastOnAxis(Lanes linear, Lanes near, float slope, Lanes low, Lanes high)
    {
        Lanes above = linear - All(slope), below = linear + All(slope);
        Lanes up = Min(Max(above * -0.5f, low), high), down = Min(Max(below * -0.5f, low), high);
        return Min(Fma(up, up + above, near * slope), Fma(down, down + below, near * -slope));
    }

    /// <summary>
    /// Keeps the rivals that pass the same test at some voxel, against its own nearest sample, and counts them.
    /// </summary>
    [MethodImpl(Hot)]
    private int Narrow(int count, float cornerX, float cornerY, float cornerZ)
    {
        var voxels = (Packet.LaneOffsets + new Lanes3(All(cornerX), All(cornerY), All(cornerZ))) * All(-2);
        var least = All(float.MaxValue);
        var all = (Survey*)surveys.Data;
        uint* first = (uint*)rivals.Data, end = first + count, kept = first;
        for (uint* rival = first; rival < end; rival++)
            least = Min(least, Plus(voxels, Lane(all, *rival), Survey.SquareRow));
        least += All(1e-3f);
        // The list is rewritten sixteen at a time, since a store for each rival would hold up the loads of the next.
        for (uint* rival = first; rival < end; rival += Width)
        {
            int bits = 0;
            for (int i = (int)Math.Min(Width, end - rival) - 1; i >= 0; i--)
                bits += bits + (Bits(Less(Plus(voxels, Lane(all, rival[i]), Survey.LeastSquareRow), least)) + 0xFFFF >> 16);
            Compaction.Store(Mask(bits), *(Lanes*)rival, (float*)kept);
            kept += BitOperations.PopCount((uint)bits);
        }
        return (int)(kept - first);
    }

    [MethodImpl(Hot)]
    private void FindNearestFacets(Facet* planes, int count, float cornerX, float cornerY, float cornerZ, Footing* footing)
    {
        var voxels = Packet.LaneOffsets + new Lanes3(All(cornerX), All(cornerY), All(cornerZ));
        Lanes best = All(float.MaxValue), winners = default, bestX = default, bestY = default, bestZ = default;
        float* xs = samples.Anchors, ys = xs + samples.Stride, zs = ys + samples.Stride;
        uint* items = (uint*)samples.Items;
        for (uint* rival = (uint*)rivals.Data, end = rival + count; rival < end; rival++)
        {
            nuint i = *rival;
            var facet = planes + items[i];
            var relative = voxels - new Lanes3(All(xs[i]), All(ys[i]), All(zs[i]));
            Lanes x = relative.Dot(Broadcast(ref facet->AxisX)), y = relative.Dot(Broadcast(ref facet->AxisY));
            Lanes z = relative.Dot(Broadcast(ref facet->Normal)), square = Fma(z, z, SquareOutside(facet, x, y));
            var isNearer = Less(square, best);
            best = Min(square, best);
            winners = Select(isNearer, All(((float*)items)[i]), winners);
            bestX = Select(isNearer, x, bestX);
            bestY = Select(isNearer, y, bestY);
            bestZ = Select(isNearer, z, bestZ);
        }
        footing->Local = new(bestX, bestY, bestZ);
        footing->Winners = winners;
    }

    /// <summary>What the tests against packets need to know of sixteen samples.</summary>
    private struct Survey
    {
        public const int SquareRow = 3, LeastSquareRow = 4;

        public Lanes3 Point;

        /// <summary>
        /// The point's square; that less the radius's; and what that may be, about a packet's centre, within reach.
        /// </summary>
        public Lanes Square, LeastSquare, Ball;

        /// <summary>The facet's normal.</summary>
        public Lanes3 Normal;

        /// <summary>
        /// Twice the plane's distance from the block's corner, and twice the farthest that a centre may be from it.
        /// </summary>
        public Lanes Level, Slab;
    }

    /// <summary>For each of sixteen surveys, the box around its points and their largest radius.</summary>
    private struct Boxes
    {
#pragma warning disable CS0649 // Filled lane by lane.
        public Lanes3 Low, High;
        public Lanes Radius;
#pragma warning restore CS0649
    }
}
