using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Calculus on the surface that a band surrounds, of second order in the voxel size. Lengths are in world units. A result
/// is sized for the band as it is now, and may be one of the inputs.
/// </summary>
public sealed class SurfaceOperators
{
    private const double Tolerance = 1e-4;

    private readonly Band band;

    /// <summary>Creates the operators of a band. They follow it as it changes.</summary>
    public SurfaceOperators(Band band)
    {
        this.band = band;
        Weights = new(band);
        Solver = new(Weights);
        Pieces = new(Weights);
        Projection = new(Weights, Pieces, Solver);
        Defect = new(Weights, Pieces);
        Diffusion = new(Weights, Pieces, Solver, Defect);
    }

    /// <summary>The surface's area.</summary>
    public double Area => Weights.Current().TotalMass * Weights.AreaPerMass;

    internal FaceWeights Weights { get; }

    internal ConnectedComponents Pieces { get; }

    internal PoissonSolver Solver { get; }

    internal Projection Projection { get; }

    internal DefectCorrection Defect { get; }

    internal Diffusion Diffusion { get; }

    private float PerVoxel => (float)(1 / band.VoxelSize);

    /// <summary>The integral of a field over the surface.</summary>
    public double Integrate(ScalarField field) => Weights.Measure(Checked(field)).Sum;

    /// <summary>Gives each voxel the value at its closest point, so that the field is constant along the normals.</summary>
    public void Extend(ScalarField field, Interpolation interpolation = Interpolation.Cubic)
    {
        using var scratch = band.Scratch.Open();
        var extended = scratch.Scalar(band.Grid);
        band.Extend(FieldGroup.Of(Checked(field)), FieldGroup.Of(extended), interpolation);
        field.Swap(extended);
    }

    /// <summary>The gradient along the surface.</summary>
    public void Gradient(ScalarField field, VectorField result)
    {
        using var scratch = band.Scratch.Open();
        var raw = scratch.Vector(band.Grid);
        band.Grid.Run(new GradientKernel(Checked(field), PerVoxel, raw));
        Finish(FieldGroup.Of(raw), FieldGroup.Of(result));
        Project(result);
    }

    /// <summary>The divergence along the surface. A normal part counts too, by the curvature.</summary>
    public void Divergence(VectorField field, ScalarField result) => Differentiate(field, isCurl: false, result);

    /// <summary>The curl around the normal, which is all that a flow along a surface has.</summary>
    public void Curl(VectorField field, ScalarField result) => Differentiate(field, isCurl: true, result);

    /// <summary>The Jacobian along the surface, row by row: the gradient of each component.</summary>
    public void Jacobian(VectorField field, VectorField ofX, VectorField ofY, VectorField ofZ)
    {
        using var scratch = band.Scratch.Open();
        VectorField x = scratch.Vector(band.Grid), y = scratch.Vector(band.Grid);
        Gradient(field.X, x);
        Gradient(field.Y, y);
        Gradient(field.Z, ofZ);
        ofX.Swap(x);
        ofY.Swap(y);
    }

    /// <summary>The Laplace-Beltrami operator.</summary>
    public void Laplacian(ScalarField field, ScalarField result)
    {
        using var scratch = band.Scratch.Open();
        var raw = scratch.Scalar(band.Grid);
        band.Grid.Run(new LaplacianKernel(Checked(field), PerVoxel * PerVoxel, raw));
        Finish(FieldGroup.Of(raw), FieldGroup.Of(result));
    }

    /// <summary>
    /// Drops the normal part of each vector; with <paramref name="keepLength"/>, turns it into the tangent plane.
    /// </summary>
    public void Project(VectorField field, bool keepLength = false) =>
        band.Grid.Run(new ProjectKernel(Checked(field), band.Normal, keepLength, field));

    /// <summary>a × b at each voxel. With <see cref="Band.Normal"/> as a, it is a quarter turn.</summary>
    public void Cross(VectorField a, VectorField b, VectorField result)
    {
        _ = (Checked(a), Checked(b));
        result.Fit(band.Grid);
        band.Grid.Run(new CrossKernel(a, b, result));
    }

    /// <summary>Keeps the part of a tangential field that has no divergence and crosses no edge.</summary>
    public void RemoveDivergence(VectorField field)
    {
        using var scratch = band.Scratch.Open();
        var pressure = scratch.Scalar(band.Grid);
        VectorField raw = scratch.Vector(band.Grid), gradient = scratch.Vector(band.Grid);
        Projection.Solve(Checked(field), null, pressure, Tolerance, isRepeated: false);
        band.Grid.Run(new PressureKernel(Weights.Faces, pressure, raw));
        Finish(FieldGroup.Of(raw), FieldGroup.Of(gradient));
        band.Grid.Run(new SubtractKernel(field, gradient));
        Project(field);
    }

    /// <summary>
    /// A vector turned into a plane at its length. One that is within 30° of the normal has no direction to keep, and shrinks.
    /// </summary>
    [MethodImpl(Inline)]
    internal static Lanes3<V> Turned<V>(Lanes3<V> vector, Lanes3<V> normal) where V : unmanaged, ILanes<V>
    {
        var flat = vector.Tangential(normal);
        return flat * V.Sqrt(V.Min(vector.Square() / (flat.Square() + Tiny * Tiny), 4));
    }

    /// <summary>Copies the tangential part of each vector.</summary>
    internal void Flatten(VectorField field, VectorField to) => band.Grid.Run(new ProjectKernel(field, band.Normal, false, to));

    private void Differentiate(VectorField field, bool isCurl, ScalarField result)
    {
        using var scratch = band.Scratch.Open();
        var raw = scratch.Scalar(band.Grid);
        band.Grid.Run(new JacobianKernel(Checked(field), band.Normal, PerVoxel, isCurl, raw));
        Finish(FieldGroup.Of(raw), FieldGroup.Of(result));
    }

    /// <summary>Linear interpolation reads only voxels whose differences are central.</summary>
    private void Finish(FieldGroup raw, FieldGroup result)
    {
        for (int channel = 0; channel < result.Count; channel++)
            result[channel].Fit(band.Grid);
        band.Extend(raw, result, Interpolation.Linear);
    }

    private ScalarField Checked(ScalarField field) => field.Values.Length == band.SlotCount
        ? field : throw new ArgumentException("The field was made for another band, or before this one moved.", nameof(field));

    private VectorField Checked(VectorField field) => new(Checked(field.X), Checked(field.Y), Checked(field.Z));

    private readonly struct GradientKernel(ScalarField field, float scale, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = new Differences<V>(at, scale).Gradient(field, at);
    }

    private readonly struct JacobianKernel(VectorField field, VectorField normal, float scale, bool isCurl, ScalarField to)
        : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            ref var jacobian = ref room.Value;
            jacobian.Of(field, at);
            at[to] = (isCurl ? jacobian.Curl(at[normal]) : jacobian.Divergence(at[normal])) * scale;
        }
    }

    private readonly struct LaplacianKernel(ScalarField field, float scale, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = Differences<V>.Laplacian(field, at) * scale;
    }

    private readonly struct ProjectKernel(VectorField field, VectorField normal, bool keepLength, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = keepLength ? Turned(at[field], at[normal]) : at[field].Tangential(at[normal]);
    }

    private readonly struct CrossKernel(VectorField a, VectorField b, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = at[a].Cross(at[b]) & at.IsActive;
    }

    private readonly struct PressureKernel(VectorField faces, ScalarField pressure, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = Projection.GradientAt(faces, pressure, at);
    }

    private readonly struct SubtractKernel(VectorField field, VectorField amount) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[field] -= at[amount];
    }
}
