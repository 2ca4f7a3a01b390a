using System.CommandLine;
using Crema.Scenes;
using Crema.Scenes.Inputs;
using Crema.Scenes.Runs;

namespace Crema.Cli.Commands;

internal sealed class EstimateCommand : Command
{
    private readonly Argument<string> scene = new("scene") { Description = "The scene file." };
    private readonly Option<string[]> overrides = new("--set")
    {
        HelpName = "KEY=VALUE",
        Description = "Changes a key of the scene, as in grid.voxel_size=0.02. May be repeated.",
    };
    private readonly Option<bool> json = new("--json") { Description = "Prints JSON, for scripts." };

    public EstimateCommand(Terminal terminal, CancellationToken cancellation)
        : base("estimate", "Says how much memory a run would take.")
    {
        Add(scene);
        Add(overrides);
        Add(json);
        SetAction(parsed =>
        {
            var loaded = Scene.Load(parsed.GetRequiredValue(scene), parsed.GetValue(overrides));
            var (voxelSize, bytes) = Interruptible.Run(() => Estimate(loaded, cancellation), cancellation);
            double usable = MemoryBudget.Usable;
            terminal.Output.WriteLine(parsed.GetValue(json)
                ? FormattableString.Invariant(
                    $$"""{"voxel_size":{{voxelSize}},"bytes":{{bytes:F0}},"usable_bytes":{{usable:F0}}}""")
                : FormattableString.Invariant(
                    $"At a voxel size of {voxelSize:G4} it needs about {bytes / 1e9:G3} GB; {usable / 1e9:G3} GB can be used."));
        });
    }

    private static (double VoxelSize, double Bytes) Estimate(Scene scene, CancellationToken cancellation)
    {
        var shot = new Shot(scene, null);
        var outline = Outline.Of(shot, scene.Settings.Region, cancellation);
        double voxelSize = SceneSimulation.VoxelSize(scene, outline);
        return (voxelSize, new MemoryBudget(shot, outline.Bounds).BytesFor(scene, voxelSize));
    }
}
