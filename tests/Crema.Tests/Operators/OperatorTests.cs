using Crema.Bands;
using Crema.Geometry;
using Crema.Operators;
using Crema.Surfaces;

namespace Crema.Tests.Operators;

/// <summary>The operators on their own, on the unit sphere, where the normal at p is p.</summary>
[Trait("Category", "Numerical")]
public class OperatorTests
{
    private readonly Band band = new SphereSurface().BandAt(0, 1.0 / 32);
    private readonly SurfaceOperators operators;

    public OperatorTests() => operators = new(band);

    [Fact]
    public void Area_and_integrals()
    {
        Assert.Equal(4 * Math.PI, operators.Area, 0.02);
        Assert.Equal(4 * Math.PI / 3, operators.Integrate(Scalar(p => p.X * p.X)), 0.01);
    }

    [Fact]
    public void Gradient()
    {
        var result = new VectorField(band);
        operators.Gradient(Scalar(p => p.X * p.Y), result);
        AssertNear(p => Tangential(new(p.Y, p.X, 0), p), result, 0.003);
    }

    [Fact]
    public void Divergence_counts_the_curvature_of_a_normal_part()
    {
        var result = new ScalarField(band);
        operators.Divergence(Vector(p => Tangential(new(0, 0, 1), p) + p), result);
        AssertNear(p => 2 - 2 * p.Z, result, 0.003);
    }

    [Fact]
    public void Curl()
    {
        var result = new ScalarField(band);
        operators.Curl(Vector(p => new(-p.Y, p.X, 0)), result);
        AssertNear(p => 2 * p.Z, result, 0.003);
    }

    [Fact]
    public void The_jacobian_of_the_normal_is_the_tangent_planes_projector()
    {
        VectorField x = new(band), y = new(band), z = new(band);
        operators.Jacobian(band.Normal, x, y, z);
        AssertNear(p => Tangential(new(1, 0, 0), p), x, 0.003);
        AssertNear(p => Tangential(new(0, 1, 0), p), y, 0.003);
        AssertNear(p => Tangential(new(0, 0, 1), p), z, 0.003);
    }

    [Fact]
    public void Laplacian_in_place()
    {
        var field = Scalar(p => p.X * p.Y * p.Z);
        operators.Laplacian(field, field);
        AssertNear(p => -12 * p.X * p.Y * p.Z, field, 0.005);
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1.25)]
    public void Projection(bool keepLength, double length)
    {
        static Vector3d East(Vector3d p) => new Vector3d(-p.Y, p.X, 0) / Math.Sqrt(p.X * p.X + p.Y * p.Y);
        var field = Vector(p => East(p) + p * 0.75);
        operators.Project(field, keepLength);
        AssertNear(p => East(p) * length, field, 1e-5);
    }

    [Fact]
    public void Cross_product()
    {
        var field = Vector(_ => new(0, 0, 1));
        operators.Cross(field, band.Normal, field);
        AssertNear(p => new(-p.Y, p.X, 0), field, 1e-5);
    }

    [Fact]
    public void Removing_the_divergence_leaves_the_rotation()
    {
        var field = Vector(p => new Vector3d(p.Z, 0, -p.X) + Tangential(new(p.Y, p.X, 1), p));
        operators.RemoveDivergence(field);
        AssertNear(p => new(p.Z, 0, -p.X), field, 0.01);
    }

    [Fact]
    public void Extension_evens_a_field_along_the_normals()
    {
        var field = Scalar(p => p.X);
        foreach (int slot in Slots())
            field.Values[slot] += (float)(band.Offset.Get(slot).LengthSquared() / 1000);
        operators.Extend(field);
        AssertNear(p => p.X, field, 2e-4);
    }

    [Fact]
    public void A_field_of_another_band_is_refused() =>
        Assert.Throws<ArgumentException>(() => operators.Integrate(new(new SphereSurface().BandAt(0, 0.2))));

    private static Vector3d Tangential(Vector3d vector, Vector3d normal) => vector - normal * Vector3d.Dot(vector, normal);

    private IEnumerable<int> Slots() => Enumerable.Range(0, band.SlotCount).Where(band.IsActive);

    private ScalarField Scalar(Func<Vector3d, double> value) => Vector(p => new(value(p), 0, 0)).X;

    private VectorField Vector(Func<Vector3d, Vector3d> value)
    {
        var field = new VectorField(band);
        foreach (int slot in Slots())
            field.Set(slot, (Vector3)value(band.ClosestPoint(slot)));
        return field;
    }

    private void AssertNear(Func<Vector3d, double> exact, ScalarField found, double bound) =>
        AssertNear(p => new(exact(p), 0, 0), new VectorField(found, new(band), new(band)), bound);

    private void AssertNear(Func<Vector3d, Vector3d> exact, VectorField found, double bound) => Assert.InRange(Math.Sqrt(
        Slots().Sum(slot => Math.Pow((found.Get(slot) - exact(band.ClosestPoint(slot))).Length, 2))
        / Slots().Sum(slot => Math.Pow(exact(band.ClosestPoint(slot)).Length, 2))), 0, bound);
}
