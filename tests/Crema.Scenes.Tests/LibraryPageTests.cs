using Crema.Bands;
using Crema.Formats;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Operators;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Scenes.Tests;

/// <summary>Runs the code of docs/library.md, which has to stand here line for line.</summary>
public class LibraryPageTests
{
    [Fact]
    public void The_page_shows_this_code()
    {
        string page = File.ReadAllText(Path.Combine(TestEnvironment.Repository, "docs", "library.md")).ReplaceLineEndings("\n");
        string code =
            File.ReadAllText(Path.Combine(TestEnvironment.Repository, "tests", "Crema.Scenes.Tests", "LibraryPageTests.cs"))
            .Replace("bench[\"cache/blob_####.obj\"]", "\"cache/blob_####.obj\"");
        var lines = page.Split("```csharp\n").Skip(1).SelectMany(block => block.Split("\n```")[0].Split('\n')).ToList();
        Assert.NotEmpty(lines);
        Assert.All(lines, line => Assert.Contains(line, code));
    }

    [Fact]
    public void A_simulation()
    {
        using var bench = new Workbench(frames: 2);
        var surface = new MeshSurface(Animation.Open(bench["cache/blob_####.obj"]), fps: 24);
        var simulation = new Simulation(surface, new SimulationSettings
        {
            VoxelSize = 0.05,
            Flow = new() { Friction = 2, Vorticity = 0.5 },
            Fields = [new("dye") { Kind = FieldKind.Density, Initial = [Formula.Parse("1 + sin(12*x)")] }],
        });
        simulation.Start();
        simulation.AdvanceFrame();
        Mesh mesh = simulation.ExtractMesh();
        Assert.Equal(1, mesh.Attributes.Single(values => values.Name == "dye").Values.Average(), 0.1);
    }

    [Fact]
    public void Operators_on_their_own()
    {
        Band band = new SphereSurface().BandAt(time: 0, voxelSize: 0.05);
        var operators = new SurfaceOperators(band);
        var field = new ScalarField(band);
        for (int slot = 0; slot < band.SlotCount; slot++)
            field.Values[slot] = band.IsActive(slot) ? (float)band.ClosestPoint(slot).Z : 0;
        operators.Laplacian(field, result: field);
        Assert.All(Enumerable.Range(0, band.SlotCount).Where(band.IsActive),
            slot => Assert.Equal(-2 * band.ClosestPoint(slot).Z, field.Values[slot], 0.02));
    }
}
