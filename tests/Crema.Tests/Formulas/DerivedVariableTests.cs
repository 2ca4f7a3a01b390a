using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Formulas;

public class DerivedVariableTests
{
    private static readonly FlowSettings Attached = new() { Model = FlowModel.Attached };

    private static Trial Reading(ISurface surface, FlowSettings flow, params FieldSettings[] fields) =>
        new(surface, Grid(16) with { Flow = flow, Fields = fields });

    [Fact]
    public void Curvature_follows_a_growing_sphere()
    {
        var field = Field("0") with { Exchanges = [new(Parsed("curvature"), Parsed("1e4")[0])] };
        var trial = Reading(new SphereSurface(t => 1 + t, _ => default, default), Attached, field).RunTo(0.25);
        Assert.All(trial.Vertices(), vertex => Assert.Equal(2 / 1.25, vertex.Value, 0.01));
    }

    [Fact]
    public void Curvature_of_a_mesh_is_that_of_the_ellipsoid_that_it_samples()
    {
        const double A = 1.5;
        var surface = MovingMesh.Surface(Icosphere.Of(4), 12, 1, (p, _) => new(A * p.X, p.Y, p.Z));
        double error = Reading(surface, Attached, Field("curvature")).FieldError(p =>
        {
            double length = new Vector3d(p.X / (A * A), p.Y, p.Z).Length;
            return (1 / (A * A) + 2) / length - (p.X * p.X / Math.Pow(A, 6) + p.Y * p.Y + p.Z * p.Z) / Math.Pow(length, 3);
        });
        Assert.InRange(error, 0, 0.01);
    }

    [Fact]
    public void Divergence_and_vorticity_split_a_flow_into_its_gradient_and_its_rotation()
    {
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed("1 - y", "x", "0") };
        Assert.InRange(Reading(new SphereSurface(), flow, Field("divergence")).FieldError(p => -2 * p.X), 0, 0.01);
        Assert.InRange(Reading(new SphereSurface(), flow, Field("vorticity")).FieldError(p => 2 * p.Z), 0, 0.01);
        Assert.InRange(Reading(new SphereSurface(), flow, Field("laplacian(vorticity)")).FieldError(p => -4 * p.Z), 0, 0.2);
    }

    [Fact]
    public void Divergence_in_a_reaction_adds_up_to_the_growth_of_the_area()
    {
        var field = Field("0") with { Reaction = Parsed("divergence") };
        var trial = Reading(new SphereSurface(t => 1 + t, t => new(t, 0, 0), default), Attached, field).RunTo(0.25);
        Assert.InRange(trial.FieldError(_ => 2 * Math.Log(1.25)), 0, 0.01);
    }

    [Fact]
    public void A_field_keeps_its_name()
    {
        var own = new FieldSettings("curvature") { Initial = Parsed("7") };
        Assert.InRange(Reading(new SphereSurface(), Attached, Field("curvature"), own).FieldError(_ => 7), 0, 1e-6);
    }
}
