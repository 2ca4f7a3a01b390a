using System.Diagnostics;

namespace Crema.Scenes.Tests.Integrations;

/// <summary>Holds the add-on's table of presets to the program. <c>.ci/check-blender</c> checks the bake itself.</summary>
public sealed class BakePanelTests
{
    [Fact]
    public void The_panel_has_every_preset_and_each_control_makes_a_scene_without_idle_keys()
    {
        using var folder = new TemporaryFolder();
        foreach (int frame in (int[])[1, 2])
        {
            folder.Write($"sheet.{frame}.ply", $"""
                ply
                format ascii 1.0
                element vertex 4
                {string.Join('\n', "x y z s t start feed".Split(' ').Select(name => $"property float {name}"))}
                element face 1
                property list uchar int vertex_indices
                end_header
                0 0 0 0 0 1 0
                2 0 0 1 0 1 0
                2 2 0.{frame} 1 1 0 1
                0 2 0.{frame} 0 1 0 1
                4 0 1 2 3
                """);
        }
        foreach (string name in Preset.Names)
            Workbench.Expect(0, "new", name, "--surface", folder["sheet.#.ply"], "--set=surface.up=z", "--out", SceneOf(name));

        var panel = ExternalProgram.Run(new ProcessStartInfo(TestEnvironment.Program("python3"),
        [
            Path.Combine(TestEnvironment.Repository, "tests/Crema.Scenes.Tests/Integrations/panel_scenes.py"),
            Path.Combine(TestEnvironment.Repository, "integrations/blender/crema"), folder.Path,
        ]));

        Assert.True(panel.ExitCode == 0, panel.Error);
        Assert.Equal(Preset.Names.Order(), panel.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Order());
        Assert.All(Preset.Names, name => Assert.DoesNotContain("no effect", Workbench.Expect(0, "run", SceneOf(name))));

        string SceneOf(string name) => folder[$"{name}.toml"];
    }
}
