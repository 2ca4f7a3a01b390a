using Crema.Formats;
using Crema.Formats.Vdb;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>The band's voxels as OpenVDB grids.</summary>
internal sealed class VdbOutput() : OutputFormat("vdb")
{
    public override bool IsDefault => true;

    public override Capture Open(OutputSetup setup)
    {
        var files = FileSeries.Of(Name, setup.RunName);
        var plan = new OutputPlan(setup.Scene);
        var precision = plan.Precision;
        WarnOfRenamedGrids(setup);
        return frame =>
        {
            var voxels = plan.IsDetailed ? frame.Simulation.ExtractDetailedVoxels() : frame.Simulation.ExtractVoxels();
            var grids = precision == VdbPrecision.Half ? VdbWriter.Grids(voxels, precision) : null;
            foreach (var grid in grids?.FindAll(grid => !grid.IsHalf) ?? [])
                frame.Warnings.Add($"The VDB grid '{grid.Name}' is written as floats in frames where it "
                    + (grid.Largest() > 1 ? "passes 65504, the largest half." : "stays below 6.1e-5, where halves lose digits."));
            return drafts => drafts.Write(files.At(frame.Number), stream => VdbWriter.Write(stream, voxels, precision, grids));
        };
    }

    private static void WarnOfRenamedGrids(OutputSetup setup)
    {
        List<string> wanted = ["v"];
        foreach (var field in setup.Scene.Settings.Fields)
            wanted.AddRange(field.Initial.Count == 4 ? [field.Name, field.Name + "_w"] : [field.Name]);
        foreach (var (name, written) in wanted.Zip(GridNames.Distinct(wanted)).Where(pair => pair.First != pair.Second))
        {
            setup.Warnings.Add($"In the VDB files '{name}' is {(name == "v" ? "the surface's velocity" : "an earlier grid")}, "
                + $"so the field's grid of that name is written as '{written}'.");
        }
    }
}
