using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;

namespace Crema.Tests.Solver;

/// <summary>Surfaces, settings and readings that several tests share.</summary>
internal static class Films
{
    public static SphereSurface Spinning(double radius = 1) => new(_ => radius, _ => default, new(0.3, 1.5, 0));

    /// <summary>Half of the unit sphere, as a mesh that is open along z = 0.</summary>
    public static Mesh Dome(int rows) => Surfaces.Specimens.Sheet(4 * rows, rows, (u, v) => new(
        Math.Cos(Math.PI / 2 * v) * Math.Cos(2 * Math.PI * u), Math.Cos(Math.PI / 2 * v) * Math.Sin(2 * Math.PI * u),
        Math.Sin(Math.PI / 2 * v)));

    public static FieldSettings Density(string initial) => Trial.Field(initial) with { Kind = FieldKind.Density };

    /// <summary>A small scene that uses every stage, on a mesh that deforms and has an edge.</summary>
    public static (ISurface Surface, SimulationSettings Settings) Everything(int resolution = 12) => (
        MovingMesh.Surface(Icosphere.Of(2), 24, 1, (p, t) => new(p.X * (1 + 0.3 * t) + t, p.Y + 0.2 * t * p.Z, p.Z)),
        new()
        {
            VoxelSize = 1.0 / resolution,
            Region = Trial.Parsed("y > -0.6")[0],
            Flow = new()
            {
                Friction = 1,
                Stretch = 0.5,
                Viscosity = 1e-3,
                Vorticity = 1,
                Noise = 2,
                Gravity = new(0, -9.81, 0),
                Buoyancy = new("heat", 300),
                Force = Trial.Parsed("0.1 * ax", "gradient(f).y * 0.01", "0"),
            },
            Fields =
            [
                Density("1 + sin(6*x)") with
                {
                    Exchanges = [new(Trial.Parsed("3"), Trial.Parsed("y > 0.8")[0]) { Spread = 0.5 }],
                },
                new("heat") { Initial = Trial.Parsed("300 + 20*z"), Diffusion = 0.5, Edge = Trial.Parsed("320") },
                new("ink") { Initial = Trial.Parsed("x > 0", "y", "0.5"), Diffusion = 0.01,
                    Reaction = Trial.Parsed("-f * ink^3") },
                new("ripple") { Initial = Trial.Parsed("exp(-20*z^2)"), WaveSpeed = 1, Damping = 1,
                    Reaction = Trial.Parsed("ay") },
                new("honey")
                {
                    Kind = FieldKind.Coating, Initial = Trial.Parsed("0.3 * (z > 0)"), Viscosity = 0.3, SurfaceTension = 0.01,
                    Drips = true,
                },
                new("spice") { Initial = Trial.Parsed("x"), Rides = "honey" },
            ],
        });

    public static byte[] State(this Simulation simulation)
    {
        using var stream = new MemoryStream();
        simulation.SaveState(stream);
        return stream.ToArray();
    }

    public static IEnumerable<(Vector3d Point, Vector3 Normal, Vector3 Flow, float Value)> Vertices(this Trial trial)
    {
        var mesh = trial.Simulation.ExtractMesh();
        Assert.NotEmpty(mesh.Positions);
        return mesh.Positions.Select((point, i) => (point, mesh.Normals![i], new Vector3(mesh.Attributes[0].Values.AsSpan(3 * i)),
            mesh.Attributes.Count > 1 ? mesh.Attributes[1].Values[i] : 0));
    }
}
