using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>The bits of a packet's lanes that are joined to the next voxel along each axis.</summary>
internal readonly record struct Links(ushort X, ushort Y, ushort Z);

/// <summary>
/// A weight w for each face between two voxels, which fades with the distance from the surface. div(w grad f) is then a
/// symmetric surface Laplacian that is closed at every edge, and the mean of a voxel's six faces is its share of the area.
/// </summary>
internal sealed class FaceWeights(Band band)
{
    /// <summary>The area in voxel faces that a unit of weight stands for: the profile's integral is 2.</summary>
    public const float AreaPerWeight = 0.5f;

    // Keeps the band's outer voxels in the equations, so that they follow their neighbours.
    private const float Floor = 3e-4f;

    // Closest points that are farther apart than this, in voxels, lie on different sheets.
    private const float Apart = 2.5f;

    // Faces across the surface see the profile at the voxels' midpoints. Narrowing it evens out that difference between axes.
    private const float Narrowing = 0.087f;

    private int version = -1;

    public Band Band => band;

    /// <summary>Of the face toward the next voxel along each axis; 0 where there is none.</summary>
    public VectorField Faces { get; } = VectorField.Empty();

    /// <summary>The mean of each voxel's six faces; 0 outside the band.</summary>
    public ScalarField Mass { get; } = new();

    public Buffer<Links> Links { get; } = new();

    /// <summary>The sum of <see cref="Mass"/>.</summary>
    public double TotalMass { get; private set; }

    /// <summary>The area in world units that a unit of mass stands for.</summary>
    public double AreaPerMass => band.VoxelSize * band.VoxelSize * AreaPerWeight;

    /// <summary>cos²(πs/4) within two voxels of the surface, and 0 beyond.</summary>
    [MethodImpl(Inline)]
    public static Lanes Profile(Lanes depth) => Fma(CosPi(Min(Abs(depth) * 0.5f, Lanes.One)), All(0.5f), All(0.5f));

    /// <summary>Follows the band, if it has changed.</summary>
    public FaceWeights Current()
    {
        if (version == band.Version)
            return this;
        var grid = band.Grid;
        Faces.Fit(grid);
        Mass.Fit(grid);
        Links.Resize(grid.Count)[0] = default;
        grid.Run(new Heights(band, Mass));
        grid.Run(new Weigh(this, band));
        TotalMass = grid.Sum(new Average(Faces, Mass)).Sum;
        version = band.Version;
        return this;
    }

    /// <summary>The integral of a field over the surface, that of its magnitude, and its range.</summary>
    public Tally Measure(ScalarField field)
    {
        var tally = band.Grid.Sum(new Integral(Current().Mass, field));
        return tally with { Sum = tally.Sum * AreaPerMass, Second = tally.Second * AreaPerMass };
    }

    /// <summary>It finds each voxel's height above the surface in <see cref="Mass"/>.</summary>
    private readonly unsafe struct Weigh(FaceWeights weights, Band band) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at) => weights.Links[p] = new(
            Face<AlongX>(p, at.XPlus, at.HasXPlus, at.Ahead.XPlus),
            Face<AlongY>(p, at.YPlus, at.HasYPlus, at.Ahead.YPlus),
            Face<AlongZ>(p, at.ZPlus, at.HasZPlus, at.Ahead.ZPlus));

        [MethodImpl(Hot)]
        private ushort Face<TAxis>(int p, int next, int has, int later) where TAxis : struct, IAxis
        {
            var step = new Lanes3(Rise<TAxis>(band.Offset.X, p, next), Rise<TAxis>(band.Offset.Y, p, next),
                Rise<TAxis>(band.Offset.Z, p, next));
            var square = Fma(TAxis.Of(step), All(2), step.Square() + Lanes.One);
            Lanes* normal = band.Normal.Component(TAxis.Index).Data, heights = weights.Mass.Data;
            Prefetch(band.Offset.X.Data + later);
            Prefetch(band.Offset.Y.Data + later);
            Prefetch(band.Offset.Z.Data + later);
            Prefetch(normal + later);
            Prefetch(heights + later);
            Prefetch(normal + p + 2 * Packet.Lead);
            Lanes lean = normal[p], nextLean = TAxis.Next(normal + p, normal + next);
            var depth = Abs(Fma(lean, All(0.5f), heights[p]))
                + Abs(Fma(nextLean, All(-0.5f), TAxis.Next(heights + p, heights + next)));
            var narrowing = Fma(Abs(lean * nextLean), All(Narrowing), Lanes.One);
            var weight = Profile(depth * narrowing * 0.5f) * narrowing;
            if (band.HasEdges)
            {
                var edge = band.EdgeDistance.Data;
                weight *= Saturate((edge[p] + TAxis.Next(edge + p, edge + next) + Lanes.One) * 0.5f);
            }
            var isJoined = Mask(has) & Less(square, All(Apart * Apart));
            weights.Faces.Component(TAxis.Index)[p] = Max(weight, All(Floor)) & isJoined;
            return (ushort)Bits(isJoined);
        }

        [MethodImpl(Inline)]
        private static Lanes Rise<TAxis>(ScalarField f, int p, int next) where TAxis : struct, IAxis =>
            TAxis.Next(f.Data + p, f.Data + next) - f[p];
    }

    private readonly struct Average(VectorField faces, ScalarField mass) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            var both = faces[p] + faces.Below(p, at);
            tally.Sum += mass[p] = (both.X + both.Y + both.Z) * (1 / 6f);
        }
    }

    private readonly struct Integral(ScalarField mass, ScalarField field) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            Lanes isActive = Mask(at.Active), value = field[p] & isActive;
            tally.Sum = Fma(mass[p], value, tally.Sum);
            tally.Second = Fma(mass[p], Abs(value), tally.Second);
            tally.Include(isActive, value);
        }
    }
}
