using System.Globalization;
using System.Text;
using System.Text.Json;
using Crema.Formats;
using Crema.Geometry;

namespace Crema.Scenes.Tests;

/// <summary>What the commands and the report say of how the motion is followed.</summary>
public class MotionReportTests
{
    private const string Scene = """
        surface.file = "cache/ball_####.ply"
        grid.voxel_size = 0.2
        fields.dye.initial = "x"
        output = { formats = ["ply"], checkpoint_interval = 1 }
        """;

    [Fact]
    public void Guesses_are_reported_with_their_frames_and_shares_also_after_a_resume()
    {
        // The second ball is meshed anew in frames 3 and 4, and the first jumps at frame 6.
        using var bench =
            Bench(7, frame => [(new(frame < 6 ? 0 : -9, 0, 0), 8), (new(3, 0, 0), 8 + Math.Clamp(frame - 2, 0, 2))]);
        string messages = bench.Run("out", "--frames", "1-4");
        Assert.Contains("At frame 2 the surface's motion is followed by its vertices.", messages);
        Assert.Contains("Frame 3: The motion of 50% of the surface is guessed from its shape", messages);
        messages = bench.Run("out", "--resume");
        Assert.DoesNotContain("guessed", messages);
        Assert.Contains("Frame 6: A part of the surface, 50% of it, jumps", messages);
        string report = File.ReadAllText(bench["out/report.html"]);
        Assert.Contains("50% of the area in frames 3 to 4", report);
        Assert.Contains("50% of the area in frame 6", report);
        bench.Run("whole");
        Assert.Equal(bench.Contents("whole"), bench.Contents("out"));
    }

    [Fact]
    public void Wrong_velocities_are_named_by_info_and_by_a_run_until_they_are_scaled()
    {
        using var bench = Bench(5, frame => [(new(0.2 * frame, 0, 0), 8 + frame)], velocity: 0.2);
        string info = Workbench.Crema("info", bench["cache/ball_####.ply"]).Output;
        Assert.Matches("Motion +followed by its velocities\nWarning .*velocity_scale = 24\\.", info);
        using var json = JsonDocument.Parse(Workbench.Crema("info", bench["cache/ball_####.ply"], "--json").Output);
        Assert.Equal(1, json.RootElement.GetProperty("motion").GetProperty("velocities").GetDouble());
        Assert.Contains("velocity_scale = 24.", bench.Run("out"));
        Assert.DoesNotContain(
            "warning", bench.Run("mended", "--set", "surface.velocity_scale=24"), StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("flip-river/mesh/fluid_mesh_####.bobj.gz", 49, 24)]
    [InlineData("flip-river/data/fluid_data_####.vdb", 49, 24)]
    [InlineData("small-dam-break/ParticleData_Fluid_#.bgeo", 10, 25)]
    public void A_real_cache_s_velocities_pass_and_are_caught_when_scaled(string pattern, int first, double fps)
    {
        string path = TestEnvironment.SharedData("animations/" + pattern);
        string? Warning(double scale) =>
            MotionSample.Of(
                Animation.Open(path, new() { VelocityScale = scale, Fps = fps }, (first, first + 3)))!.VelocityWarning;
        Assert.Null(Warning(1));
        Assert.Contains("lengths a frame", Warning(1 / fps));
        Assert.Contains("too large", Warning(2.5));
    }

    /// <summary>Frames of unit balls, each with its centre and its number of rings, and with one velocity along x.</summary>
    private static Workbench Bench(int frames, Func<int, (Vector3d Center, int Rings)[]> balls, double velocity = 0)
    {
        var bench = new Workbench(Scene);
        for (int frame = 1; frame <= frames; frame++)
        {
            StringBuilder vertices = new(), faces = new();
            int vertexCount = 0, faceCount = 0;
            foreach (var (center, rings) in balls(frame))
            {
                for (int i = 0, side = 2 * rings; i < (rings + 1) * side; i++, vertexCount++)
                {
                    double down = Math.PI * (i / side) / rings, around = Math.Tau * i / side;
                    var p = center
                        + new Vector3d(Math.Sin(down) * Math.Cos(around), Math.Sin(down) * Math.Sin(around), Math.Cos(down));
                    vertices.Append(CultureInfo.InvariantCulture, $"{p.X:F6} {p.Y:F6} {p.Z:F6} {velocity} 0 0\n");
                    int next = vertexCount - i % side + (i + 1) % side;
                    faceCount += i >= side ? 1 : 0;
                    if (i >= side)
                        faces.Append(
                            CultureInfo.InvariantCulture, $"4 {vertexCount - side} {vertexCount} {next} {next - side}\n");
                }
            }
            bench.Write($"cache/ball_{frame:0000}.ply", $"ply\nformat ascii 1.0\nelement vertex {vertexCount}\n"
                + string.Concat("x y z vx vy vz".Split(' ').Select(name => $"property float {name}\n"))
                + $"element face {faceCount}\nproperty list uchar int vertex_indices\nend_header\n{vertices}{faces}");
        }
        return bench;
    }
}
