using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>The bits of a packet's lanes that are joined to the next voxel along each axis.</summary>
internal readonly record struct Links(ushort X, ushort Y, ushort Z);

/// <summary>
/// Gives the band a surface Laplacian that is symmetric and loses nothing through the band's walls. The closest point method's
/// own is neither, so conjugate gradients cannot solve it.
/// </summary>
/// <remarks>
/// This is a diffuse interface method (Rätz and Voigt 2006). With w a smeared delta function of the distance s from the surface,
/// ∫ w |∇f|² over space approximates ∫ |∇f|² over the surface, and div(w grad f) = w Δf for an f that is constant along
/// the normals. Here w = cos²(πs/4) for |s| &lt; 2 voxels, twice Peskin's cosine kernel: its copies at whole distances sum to 2
/// wherever the surface lies between voxels. Each face between two voxels has its own w, and a face without weight is a Neumann
/// boundary. The mean of a voxel's six faces is its lumped mass, its share of the area.
/// </remarks>
internal sealed class FaceWeights(Band band)
{
    /// <summary>The area in voxel faces that a unit of weight stands for, as ∫ w ds = 2.</summary>
    public const float AreaPerWeight = 0.5f;

    // Keeps the band's outer voxels, where w = 0, in the equations, so that they follow their neighbours. There are about
    // 6.3 - 4 of them to a voxel face of area, against the others' weight of 2, so they add about 0.03% to the area.
    private const float Floor = 3e-4f;

    // On one sheet of curvature κ, the closest points of two neighbours are 1/(1 - |κs|) voxels apart at most, which is this many
    // at |κs| = 0.6. More is taken for a medial axis between them: they lie on different sheets, and their face is closed.
    private const float Apart = 2.5f;

    // A face across the surface carries flux between voxels half a voxel to each side, and so sees a wider profile than a face
    // along it. Its w is narrowed by 1 + this · (n·axis)² at the same integral. The value is empirical, and evens out the axes.
    private const float Narrowing = 0.087f;

    private readonly VectorField closedFaces = VectorField.Empty();
    private int version = -1;

    public Band Band => band;

    /// <summary>Of the face toward the next voxel along each axis; 0 where there is none.</summary>
    public VectorField Faces { get; } = VectorField.Empty();

    /// <summary>The same, but closed at each ghost. With <see cref="Seams"/> they are the solver's symmetric operator.</summary>
    public VectorField OwnedFaces => band.Ghosts.Any ? closedFaces : Faces;

    public SeamEdges Seams { get; } = new();

    /// <summary>Closes the faces between the inside and the outside of solids.</summary>
    public WallFaces WallFaces => field ??= new(this);

    /// <summary>The mean of each voxel's six faces; 0 outside the band, and at ghosts.</summary>
    public ScalarField Mass { get; } = new();

    /// <summary>The <see cref="OwnedFaces"/> that are open.</summary>
    public Buffer<Links> Links { get; } = new();

    /// <summary>The sum of <see cref="Mass"/>.</summary>
    public double TotalMass { get; private set; }

    /// <summary>The area in world units that a unit of mass stands for.</summary>
    public double AreaPerMass => band.VoxelSize * band.VoxelSize * AreaPerWeight;

    /// <summary>w = cos²(πs/4) = (1 + cos(πs/2)) / 2 within two voxels of the surface, and 0 beyond.</summary>
    [MethodImpl(Inline)]
    public static V Profile<V>(V s) where V : unmanaged, ILanes<V> => V.Fma(CosPi(V.Min(V.Abs(s) * 0.5f, 1)), 0.5f, 0.5f);

    /// <summary>Follows the band, if it has changed.</summary>
    public FaceWeights Current()
    {
        if (version == band.Version)
            return this;
        var grid = band.Grid;
        Faces.Fit(grid);
        Mass.Fit(grid);
        Links.Resize(grid.Count)[0] = default;
        // Until the masses are known, their field holds the distances.
        grid.Run(new SignedDistances(band, Mass));
        grid.RunPackets(new Weigh(this, band, Mass));
        if (band.Walls is { } walls)
            WallFaces.Close(walls);
        TotalMass = grid.Reduce(new Lump(Faces, Mass, band.Ghosts)).Sum;
        Seams.Clear();
        if (band.Ghosts.Any)
        {
            Seams.Find(band, Faces, Links);
            closedFaces.Fit(grid);
            grid.RunPackets(new CloseGhosts(this, band.Ghosts));
        }
        version = band.Version;
        return this;
    }

    /// <summary>The integral of a field over the surface, that of its magnitude, and its range.</summary>
    public Reduction Measure(ScalarField field)
    {
        var total = band.Grid.Reduce(new Integral(Current().Mass, field));
        return total with { Sum = total.Sum * AreaPerMass, SecondSum = total.SecondSum * AreaPerMass };
    }

    private readonly struct Weigh(FaceWeights weights, Band band, ScalarField distances) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V> => weights.Links[p] = new(
            Faces<V, AlongX>(p, packet, packet.HasXPlus),
            Faces<V, AlongY>(p, packet, packet.HasYPlus),
            Faces<V, AlongZ>(p, packet, packet.HasZPlus));

        /// <summary>Weighs the faces along one axis, and returns the bits of those that are open.</summary>
        [MethodImpl(Hot)]
        private ushort Faces<V, TAxis>(int p, in Packet packet, int hasNext)
            where V : unmanaged, ILanes<V> where TAxis : struct, IAxis
        {
            ScalarField normal = band.Normal.Component(TAxis.Index), faces = weights.Faces.Component(TAxis.Index);
            int open = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                // From this closest point to the next voxel's is axis + step, so its square is |step|² + 2 step·axis + 1.
                var step = at.Next<TAxis>(band.Offset) - at[band.Offset];
                var apartSquare = V.Fma(TAxis.Index == 0 ? step.X : TAxis.Index == 1 ? step.Y : step.Z, 2, step.Square() + 1);
                var isOpen = at.Mask(hasNext) & apartSquare < Apart * Apart;

                // The face's distance is extrapolated from both voxels, as ∇s = n, and the two magnitudes are averaged.
                V slope = at[normal], nextSlope = at.Next<TAxis>(normal);
                var twiceDistance =
                    V.Abs(V.Fma(slope, 0.5f, at[distances])) + V.Abs(V.Fma(nextSlope, -0.5f, at.Next<TAxis>(distances)));
                var narrowing = V.Fma(V.Abs(slope * nextSlope), Narrowing, 1);
                var weight = Profile(twiceDistance * narrowing * 0.5f) * narrowing;
                // The share of the face that is inside an edge: ½ plus its own distance from the edge.
                if (band.HasEdges)
                    weight *= Saturate((at[band.EdgeDistance] + at.Next<TAxis>(band.EdgeDistance) + 1) * 0.5f);
                at[faces] = V.Max(weight, Floor) & isOpen;
                open |= at.Bits(isOpen);
            }
            return (ushort)open;
        }
    }

    private readonly struct Lump(VectorField faces, ScalarField mass, Ghosts ghosts) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var both = at[faces] + at.Below(faces);
            total.Sum += at[mass] = (both.X + both.Y + both.Z) * (1 / 6f) & at.Mask(~ghosts.LanesOf(at.Index));
        }
    }

    private readonly struct CloseGhosts(FaceWeights weights, Ghosts ghosts) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            int own = ghosts.LanesOf(p);
            var (x, y, z) = weights.Links[p];
            x &= (ushort)~(own | Shift.XPlus(own, ghosts.LanesOf(packet.XPlus)));
            y &= (ushort)~(own | Shift.YPlus(own, ghosts.LanesOf(packet.YPlus)));
            z &= (ushort)~(own | Shift.ZPlus(own, ghosts.LanesOf(packet.ZPlus)));
            weights.Links[p] = new(x, y, z);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                var open = at[weights.Faces];
                at[weights.closedFaces] = new(open.X & at.Mask(x), open.Y & at.Mask(y), open.Z & at.Mask(z));
            }
        }
    }

    private readonly struct Integral(ScalarField mass, ScalarField field) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            V isActive = at.IsActive, value = at[field] & isActive, weight = at[mass];
            total.Sum = V.Fma(weight, value, total.Sum);
            total.SecondSum = V.Fma(weight, V.Abs(value), total.SecondSum);
            total.Include(isActive, value);
        }
    }
}
