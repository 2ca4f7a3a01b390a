using BenchmarkDotNet.Attributes;
using Crema.Bands;
using Crema.Operators;
using Crema.Rasterising;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Verification;

namespace Crema.Benchmarks;

/// <summary>The inner loops on one core, on the wobbling blob at a voxel size of 0.01.</summary>
[MemoryDiagnoser]
public class Kernels
{
    private readonly BandBuilder builder;
    private readonly SurfaceShape shape;
    private readonly SurfaceOperators operators;
    private readonly VectorField velocity, carried;
    private readonly ScalarField dye, result;
    private readonly MultigridLevel level;

    public Kernels()
    {
        builder = new(MovingMesh.Surface(Shapes.Ball(), Shapes.Fps, 0.5, Shapes.Wobble), Band, null);
        shape = builder.ShapeAt(0.25, 0.01);
        builder.Build(shape, 0.25, 0.01);
        (operators, velocity, carried, dye, result) = (new(Band), Band.SurfaceVelocity, new(Band), new(Band), new(Band));
        dye.CopyFrom(Band.Normal.X);
        level = new() { Grid = Band.Grid, Faces = operators.Weights.Current().Faces, RightHandSide = Band.Growth };
    }

    internal Band Band { get; } = new(0.01, []);

    [Benchmark]
    public void ClosestPoints()
    {
        using var one = Workers.Use(1);
        builder.Build(shape, 0.25, 0.01);
    }

    [Benchmark] public void CubicGather() => Gather(Interpolation.Cubic);

    [Benchmark] public void LinearGather() => Gather(Interpolation.Linear);

    [Benchmark]
    public void SmootherSweep()
    {
        using var one = Workers.Use(1);
        GaussSeidel.Sweep(level, dye, result, isForward: true);
    }

    [Benchmark]
    public void PressureSolve()
    {
        using var one = Workers.Use(1);
        operators.Projection.Solve(velocity, null, result, 3e-3, isRepeated: true);
    }

    [Benchmark]
    public void ImplicitDiffusion()
    {
        using var one = Workers.Use(1);
        result.CopyFrom(dye);
        operators.Diffusion.Apply(result, result, 10);
    }

    private void Gather(Interpolation order)
    {
        using var one = Workers.Use(1);
        Band.Extend(FieldGroup.Of(velocity.X, velocity.Y, velocity.Z, dye),
            FieldGroup.Of(carried.X, carried.Y, carried.Z, result), order);
    }
}
