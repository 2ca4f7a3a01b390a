using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Verification;

/// <summary>A simulation that is compared with an exact solution, at the vertices of the mesh that a user would get.</summary>
internal sealed class Trial
{
    public Trial(ISurface surface, SimulationSettings settings)
        : this(new Simulation(surface, settings))
    {
    }

    public Trial(Simulation simulation)
    {
        Simulation = simulation;
        Simulation.Start();
    }

    public Simulation Simulation { get; }

    /// <summary>
    /// Voxels of 1 / resolution, and a step that shrinks with them: 48 substeps a second at a resolution of 32.
    /// </summary>
    public static SimulationSettings Grid(int resolution) =>
        new() { VoxelSize = 1.0 / resolution, Fps = 0.75 * resolution, Substeps = 2 };

    public static Formula[] Parsed(params string[] texts) => Array.ConvertAll(texts, Formula.Parse);

    /// <summary>A field named f.</summary>
    public static FieldSettings Field(string initial) => new("f") { Initial = Parsed(initial) };

    public Trial RunTo(double time)
    {
        while (Simulation.Time < time - 1e-9)
            Simulation.AdvanceFrame();
        return this;
    }

    /// <summary>The L2 error of the first field, relative to the exact one or else to a given one.</summary>
    public double FieldError(Func<Vector3d, double> exact, Func<Vector3d, double>? reference = null) => Error(1,
        point => new(exact(point), 0, 0), point => new((reference ?? exact)(point), 0, 0));

    /// <summary>The relative L2 error of the film's velocity.</summary>
    public double FlowError(Func<Vector3d, Vector3d> exact) => Error(0, exact, exact);

    /// <summary>Runs to a time. Returns the least and the most kinetic energy of any frame, relative to that of now.</summary>
    public (double Least, double Most) EnergyRange(double time)
    {
        double first = Energy(), least = 1, most = 1;
        while (Simulation.Time < time - 1e-9)
        {
            Simulation.AdvanceFrame();
            double share = Energy() / first;
            least = Math.Min(least, share);
            most = Math.Max(most, share);
        }
        return (least, most);
    }

    /// <summary>The integral of |v|² / 2.</summary>
    public double Energy()
    {
        var film = Simulation.Film;
        using var scratch = film.Band.Scratch.Open();
        var energy = scratch.Scalar(film.Band.Grid);
        var values = energy.Values;
        for (int slot = 0; slot < values.Length; slot++)
            values[slot] = film.Velocity.Get(slot).LengthSquared() / 2;
        return film.Operators.Integrate(energy);
    }

    private double Error(int attribute, Func<Vector3d, Vector3d> exact, Func<Vector3d, Vector3d> reference)
    {
        var mesh = Simulation.ExtractDetailedMesh();
        var (_, components, values) = mesh.Attributes[attribute];
        double error = 0, size = 0;
        foreach (var (i, point) in mesh.Positions.Index())
        {
            var found = components == 1
                ? new Vector3d(values[i], 0, 0)
                : new(values[3 * i], values[3 * i + 1], values[3 * i + 2]);
            // Vertices are |n|₁ times as dense on a slanted surface as on one that faces an axis.
            var normal = Vector3.Abs(mesh.Normals![i]);
            double area = 1 / (normal.X + normal.Y + normal.Z);
            error += area * Math.Pow((found - exact(point)).Length, 2);
            size += area * Math.Pow(reference(point).Length, 2);
        }
        return Math.Sqrt(error / size);
    }
}
