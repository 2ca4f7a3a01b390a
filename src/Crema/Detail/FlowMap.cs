using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// The backward flow map X: where the film at each closest point was at the time of an <see cref="Anchor"/>. Patterns are sharp
/// and each interpolation blurs them. The map is smooth, so it can be advected in their place and composed with them later. This
/// is the method of characteristic mapping (Tessendorf and Pelfrey 2011; Qu et al. 2019), on a moving surface.
/// </summary>
/// <remarks>
/// It is stored as the displacement D = X - x, which unlike X is the same on both sides of a thin sheet or a droplet. With the
/// departure point d, a step is D'(x) = d - x + D(d). The interpolation has no limiter, which would flatten the map's extrema.
/// </remarks>
internal sealed unsafe class FlowMap(Band band)
{
    /// <summary>
    /// The square of the second difference of the displacement, in voxels, that marks a tear. A first difference would take a
    /// steep map for a torn one, and cut it into steps.
    /// </summary>
    public const float TearSquare = 2.5f * 2.5f;

    private readonly ScalarField heights = new(), origins = new();
    private bool hasOrigins;
    private SampleSource departed;

    /// <summary>In voxels. It means nothing while <see cref="IsIdentity"/>.</summary>
    public VectorField Displacement { get; } = VectorField.Empty();

    /// <summary>
    /// For each voxel, the chart of the anchor that its film was in; null if all film is still in the chart of its number.
    /// </summary>
    public ScalarField? Origins => hasOrigins && !IsIdentity ? origins : null;

    /// <summary>Whether the film has not moved since the anchor.</summary>
    public bool IsIdentity { get; set; } = true;

    /// <summary>
    /// The displacement and the signed distance. The latter is NaN beside a tear, so that a stencil that reaches one shows.
    /// </summary>
    public SampleSource Source()
    {
        var grid = band.Grid;
        if (IsIdentity)
        {
            Displacement.Fit(grid);
            Displacement.Clear();
        }
        grid.Run(new SignedDistances(band, heights.Fit(grid)));
        return SourceOf(grid, Displacement, heights);
    }

    /// <summary>Marks the tears of a displacement in a fourth field.</summary>
    public static SampleSource SourceOf(PacketGrid grid, VectorField displacement, ScalarField marked)
    {
        grid.Run(new MarkTears(displacement, marked));
        return new(grid, FieldGroup.Of(displacement.X, displacement.Y, displacement.Z, marked));
    }

    /// <summary>On the old band, before a step.</summary>
    public void Depart() => departed = Source();

    /// <summary>On the new band. Film that has no past starts its path here.</summary>
    public void Arrive(in Departures departures, Anchor anchor)
    {
        var grid = band.Grid;
        using var scratch = band.Scratch.Open();
        var arrived = scratch.Vector(grid);
        For(grid.RunCount(), new Advect(departures, departed, arrived, grid.RunCount()));
        band.Ghosts.Share(arrived);
        Displacement.Swap(arrived);
        if (Origins is not null || departures.Charts is not null)
        {
            var charts = scratch.Scalar(grid);
            grid.RunPackets(new CarryOrigins(departures, departed.Grid, Origins, Displacement, anchor, charts));
            band.Ghosts.Share(charts);
            origins.Swap(charts);
        }
        hasOrigins = Origins is not null || departures.Charts is not null;
        IsIdentity = false;
    }

    /// <summary>
    /// On the new band, in place of <see cref="Arrive"/>: takes the exact map from a rest pose of the anchor's time.
    /// </summary>
    /// <param name="charts">For each voxel, its chart in that pose; null if that has only one.</param>
    public void Pin(ScalarField? charts)
    {
        Displacement.Fit(band.Grid);
        band.Grid.Run(new ToRest(band, Displacement));
        hasOrigins = charts is not null || band.HasCharts;
        if (charts is not null)
            origins.CopyFrom(charts);
        else if (hasOrigins)
            origins.Fill(band.Grid, 0);
        IsIdentity = false;
    }

    /// <summary>Goes on from a saved map, and takes its fields.</summary>
    public void Restore(VectorField displacement, ScalarField? charts)
    {
        Displacement.Swap(displacement);
        hasOrigins = charts is not null;
        charts?.Swap(origins);
        IsIdentity = false;
    }

    /// <summary>
    /// Interpolates a <see cref="Source"/> into an interpolator's channels. Beside a tear they get the major side, and a distance
    /// of 0. Returns the lanes with no voxel near; they and idle lanes get 0.
    /// </summary>
    /// <param name="read">The interpolator, with its points set.</param>
    /// <param name="source">The map.</param>
    /// <param name="lanes">The lanes to do.</param>
    /// <param name="minor">Receives the minor side in the lanes that have one.</param>
    /// <param name="minorShare">Receives its share, or 0.</param>
    [MethodImpl(Hot)]
    public static int Interpolate<V>(Interpolator read, in SampleSource source, int lanes, ref CacheLine3 minor,
        ref CacheLine minorShare)
        where V : unmanaged, ILanes<V>
    {
        int torn = read.SampleSmooth<V>(source, lanes);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            torn |= V.Bits(V.IsNaN(read[3].Part<V>(lane))) << lane & lanes;
            var isWhole = V.Mask((lanes & ~torn) >> lane);
            read.Vector().Store(lane, read.Vector().Load<V>(lane) & isWhole);
            read[3].Part<V>(lane) &= isWhole;
            minorShare.Part<V>(lane) = 0;
        }
        int lost = 0;
        for (; torn != 0; torn &= torn - 1)
        {
            int lane = BitOperations.TrailingZeroCount(torn);
            if (!TornCell.TryInterpolate(read.StencilOf<V>(source, lane), read.Points.Fractions[lane], out var value))
                lost |= 1 << lane;
            read.Vector()[lane] = value.Major;
            minor[lane] = value.Minor;
            minorShare[lane] = value.MinorShare;
        }
        return lost;
    }

    private readonly struct MarkTears(VectorField map, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            ref readonly var packet = ref at.Packet;
            // The square of the second difference along each axis.
            Lanes3<V> squares = default;
            for (int axis = 0; axis < 3; axis++)
            {
                var component = map.Component(axis);
                V twice = at[component] * 2;
                var bend = at.Above(component) + at.Below(component) - new Lanes3<V>(twice, twice, twice);
                squares = new(V.Fma(bend.X, bend.X, squares.X), V.Fma(bend.Y, bend.Y, squares.Y),
                    V.Fma(bend.Z, bend.Z, squares.Z));
            }
            // A mask of all ones is a NaN.
            at[to] |= squares.X > TearSquare & at.Mask(packet.HasXMinus & packet.HasXPlus)
                | squares.Y > TearSquare & at.Mask(packet.HasYMinus & packet.HasYPlus)
                | squares.Z > TearSquare & at.Mask(packet.HasZMinus & packet.HasZPlus);
        }
    }

    /// <summary>
    /// A departure point is a little off the old surface, and is moved onto it. Left there, that error would not turn with the
    /// surface, and would become a slip along it.
    /// </summary>
    private readonly struct Advect(Departures departures, SampleSource source, VectorField to, int runs) : IVectorJob
    {
        private readonly Band band = departures.Band;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var grid = band.Grid;
            var read = Interpolator.OfThread;
            CacheLine3 minor = default;
            CacheLine minorShare = default;
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                int lanes = departures.LanesOf(p, packet);
                departures.Locate<V>(p, packet, ref read.Points);
                lanes &= ~Interpolate<V>(read, source, lanes, ref minor, ref minorShare);
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    var step = (at[departures.Offsets] - at[band.Offset]).Plus(at[band.Normal], -read[3].Part<V>(lane));
                    var sum = step + read.Vector().Load<V>(lane);
                    at[to] = sum & (at.Mask(lanes) & sum.Norm1() > Tiny);
                }
            }
        }
    }

    private readonly struct ToRest(Band band, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var corner = Charts.InWorld(at.Packet.Origin);
            Lanes3<V> origin = new Vector3(corner.X, corner.Y, corner.Z);
            at[to] = at[band.RestPlace] - origin - at.Offsets - at[band.Offset] & at.IsActive;
        }
    }

    /// <summary>
    /// A chart's number cannot be interpolated, and the nearest voxel's would lag behind a slow film. So it is corrected in each
    /// step by where the map leads.
    /// </summary>
    private readonly struct CarryOrigins(
        Departures departures, PacketGrid old, ScalarField? before, VectorField map, Anchor anchor, ScalarField to)
        : IPacketKernel
    {
        [MethodImpl(Hot)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            SamplePoints points = default;
            int lanes = departures.LanesOf(p, packet);
            departures.Locate<V>(p, packet, ref points);
            ChartFinder.ReadNearest(old, before, ref points, lanes, ref to.Lines[p]);
            if (anchor.Owners is null)
                return;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                points.Set(at, at[departures.Band.Offset] + at[map]);
            }
            points.MoveToCharts<V>(ref to.Lines[p]);
            ChartFinder.ReadNearest(anchor.CoarseGrid, anchor.Owners, ref points, lanes, ref to.Lines[p]);
        }
    }
}
