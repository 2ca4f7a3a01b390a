using System.Diagnostics;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Crema.Cli;
using Crema.Geometry;
using Crema.Rendering;

namespace Crema.Scenes.Tests;

/// <summary>A folder with a scene, in which the command is run as a user would.</summary>
internal sealed class Workbench : IDisposable
{
    /// <summary>A small run that uses the flow, a density and all formats.</summary>
    public const string Blob = """
        [surface]
        file = "cache/blob_####.obj"
        [grid]
        voxel_size = 0.15
        [flow]
        friction = 2
        noise = 0.5
        [fields.dye]
        kind = "density"
        initial = "1 + 0.5 * sin(3 * x)"
        [output]
        checkpoint_interval = 3
        movie = false
        [render]
        size = [64, 48]
        """;

    private readonly TemporaryFolder folder = new();

    public Workbench(string scene = Blob, int frames = 8)
    {
        folder.Write("shot.toml", scene);
        for (int frame = 1; frame <= frames && scene.Contains("blob_", StringComparison.Ordinal); frame++)
            folder.Write($"cache/blob_{frame:0000}.obj", BlobAt(frame));
    }

    public string Scene => folder["shot.toml"];

    public string this[string name] => folder[name];

    public static ProgramResult Crema(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        int status = CremaCommand.Run(arguments, new(output, error, isInteractive: false));
        return new(status, output.ToString(), error.ToString());
    }

    /// <summary>How to start the real program.</summary>
    public static ProcessStartInfo Process(params string[] arguments) =>
        new("dotnet", [typeof(CremaCommand).Assembly.Location, .. arguments]) { RedirectStandardError = true };

    /// <summary>How to start a program through another that sets its conditions.</summary>
    public static ProcessStartInfo Through(string program, string[] arguments, ProcessStartInfo inner) =>
        new(TestEnvironment.Program(program), [.. arguments, inner.FileName, .. inner.ArgumentList])
        {
            RedirectStandardError = true,
        };

    /// <summary>A globe of quads with UVs, which turns and stretches.</summary>
    public static string BlobAt(int frame, double scale = 1, Vector3d shift = default)
    {
        const int Rings = 10, Segments = 20;
        var text = new StringBuilder();
        for (int ring = 0; ring <= Rings; ring++)
        {
            for (int segment = 0; segment <= Segments; segment++)
            {
                double down = Math.PI * ring / Rings, around = Math.Tau * segment / Segments + 0.05 * frame;
                double x = Math.Sin(down) * Math.Cos(around) * (1 + 0.2 * Math.Sin(0.3 * frame));
                var point = new Vector3d(x, Math.Cos(down), -Math.Sin(down) * Math.Sin(around)) * scale + shift;
                text.Append(CultureInfo.InvariantCulture, $"v {point.X:F9} {point.Y:F9} {point.Z:F9}\n");
                text.Append(CultureInfo.InvariantCulture, $"vt {0.1 + 0.8 * segment / Segments} {0.9 - 0.8 * ring / Rings}\n");
                int own = ring * (Segments + 1) + segment + 1, above = own - Segments - 1;
                if (ring > 0 && segment > 0)
                    text.Append("f " + string.Join(' ', new[] { above - 1, own - 1, own, above }.Select(i => $"{i}/{i}")) + "\n");
            }
        }
        return text.ToString();
    }

    public string Write(string name, string text) => folder.Write(name, text);

    /// <summary>Writes a PNG from its colour at each u and v, with v pointing up.</summary>
    public void WritePicture(string name, Func<float, float, Vector3> colorAt, int side = 32)
    {
        var image = new Image(side, side);
        for (int pixel = 0; pixel < side * side; pixel++)
            image[pixel % side, pixel / side] = colorAt((pixel % side + 0.5f) / side, 1 - (pixel / side + 0.5f) / side);
        using var file = File.Create(folder[name]);
        PngWriter.Write(file, image);
    }

    /// <summary>Runs the scene into a folder, and expects it to succeed.</summary>
    public string Run(string results, params string[] options) => Expect(0, ["run", Scene, "--out", this[results], .. options]);

    /// <summary>Runs the scene into a folder, and expects a refusal.</summary>
    public string Refusal(string results, params string[] options) =>
        Expect(2, ["run", Scene, "--out", this[results], .. options]);

    public static string Expect(int status, params string[] arguments)
    {
        var result = Crema(arguments);
        Assert.True(result.ExitCode == status, $"Exit status {result.ExitCode}: {result.Error}");
        Assert.DoesNotContain("   at ", result.Error);
        return result.Error;
    }

    public string[] Files(string results) =>
    [
        .. Directory.GetFiles(this[results], "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(this[results], path).Replace('\\', '/')).Order(StringComparer.Ordinal),
    ];

    /// <summary>Each file of frames with its hash, and the statistics without their times.</summary>
    public string[] Contents(string results) =>
    [
        .. Files(results).Where(file => file.Contains('/') || Path.GetExtension(file) is ".abc" or ".usda")
            .Where(file => !file.StartsWith("checkpoints", StringComparison.Ordinal))
            .Select(file => $"{file} {Hash($"{results}/{file}")}"),
        .. File.ReadLines(this[$"{results}/stats.csv"]).Select(line => string.Join(',', line.Split(',').Where((_, i) => i != 5))),
    ];

    public string Hash(string file) => Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(this[file])));

    public double[] Column(string results, string name)
    {
        var rows = File.ReadAllLines(this[$"{results}/stats.csv"]).Select(line => line.Split(',')).ToList();
        return [.. rows.Skip(1).Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], CultureInfo.InvariantCulture))];
    }

    public void Dispose() => folder.Dispose();
}
