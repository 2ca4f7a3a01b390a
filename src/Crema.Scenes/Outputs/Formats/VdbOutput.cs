using Crema.Formats;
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
        WarnOfSharedNames(setup);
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

    // The format keeps both grids, but a program that asks by name gets the first.
    private static void WarnOfSharedNames(OutputSetup setup)
    {
        HashSet<string> taken = ["v"];
        foreach (var field in setup.Scene.Settings.Fields)
        {
            foreach (string grid in field.Initial.Count == 4 ? [field.Name, field.Name + "_w"] : (string[])[field.Name])
            {
                if (!taken.Add(grid))
                    setup.Warnings.Add($"Two grids of each VDB file are named '{grid}', and the second is of the field "
                        + $"'{field.Name}'. Rename it, so that other programs can find it by name.");
            }
        }
    }
}
