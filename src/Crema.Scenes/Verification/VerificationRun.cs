using Crema.Scenes.Reports;
using Crema.Verification;
using static System.FormattableString;

namespace Crema.Scenes.Verification;

/// <summary>Runs exact cases at several resolutions, and reports them as a table and as plots.</summary>
internal sealed class VerificationRun
{
    // Below this, an error is the rounding of single precision and has no order.
    private const double Rounding = 1e-5;

    private const string DensityPlot = "pulsing-sphere.svg";
    private const string ErrorPlot = "errors.svg";

    private readonly List<ExactCase> cases;
    private readonly List<DetailCase> detailCases;
    private readonly int[] resolutions;
    private readonly List<(ExactCase Case, (int Resolution, double Error)[] Errors)> results = [];

    public VerificationRun(string? word, bool isQuick)
    {
        resolutions = isQuick ? [16, 32] : [16, 32, 64];
        bool IsChosen(string name) => name.Contains(word ?? "", StringComparison.OrdinalIgnoreCase);
        cases = [.. ExactCase.All.Where(one => IsChosen(one.Name))];
        detailCases = [.. DetailCases.All.Where(one => IsChosen(one.Name))];
        var names = ExactCase.All.Select(one => one.Name).Concat(DetailCases.All.Select(one => one.Name));
        if (cases.Count + detailCases.Count == 0)
            throw new InputException($"No case is named after '{word}'. They are: {string.Join("; ", names)}.");
    }

    /// <summary>Prints a row as each case ends. Returns whether all kept their bounds and orders.</summary>
    public bool Print(TextWriter output, CancellationToken cancellation)
    {
        bool holds = cases.Count == 0 || PrintOrders(output, cancellation);
        if (cases.Count > 0 && detailCases.Count > 0)
            output.WriteLine();
        return (detailCases.Count == 0 || PrintDetail(output, cancellation)) && holds;
    }

    private bool PrintOrders(TextWriter output, CancellationToken cancellation)
    {
        output.WriteLine("Relative L2 error at voxel size h, with 1.5/h substeps a second. The order is that of the last two.");
        output.WriteLine($"{"case",-27}{string.Concat(resolutions.Select(n => $"h = 1/{n}".PadLeft(11)))}{"order",7}  bound");
        bool holdsAll = true;
        foreach (var one in cases)
        {
            if (one.HasOneGrid)
            {
                holdsAll &= PrintAlone(one, output, cancellation);
                continue;
            }
            var errors = Array.ConvertAll(resolutions, resolution =>
                (Resolution: resolution, Error: Interruptible.Run(() => one.Error(resolution), cancellation)));
            results.Add((one, errors));
            double order = ExactCase.Order(errors[^2], errors[^1]);
            bool holds = errors.All(run => run.Resolution < one.Resolution || run.Error <= one.Bound)
                && (!one.IsSecondOrder || order >= ExactCase.LeastOrder);
            output.WriteLine($"{one.Name,-27}{string.Concat(errors.Select(run => Invariant($"{run.Error * 100,10:F4}%")))}"
                + (errors[^1].Error < Rounding ? "  exact" : Invariant($"{order,7:F2}"))
                + Verdict(one.Bound, one.Resolution, holds));
            holdsAll &= holds;
        }
        return holdsAll;
    }

    private bool PrintAlone(ExactCase one, TextWriter output, CancellationToken cancellation)
    {
        double error = Interruptible.Run(() => one.Error(one.Resolution), cancellation);
        var cells = resolutions.Select(resolution =>
            resolution == one.Resolution ? Invariant($"{error * 100,10:F4}%") : $"{"",11}");
        output.WriteLine($"{one.Name,-27}{string.Concat(cells)}{"",7}{Verdict(one.Bound, one.Resolution, error <= one.Bound)}");
        return error <= one.Bound;
    }

    private string Verdict(double bound, int resolution, bool holds) => Invariant($"  {bound * 100,3:G2}% at 1/{resolution}  ")
        + (!holds ? "FAILED" : resolution > resolutions[^1] ? "not checked" : "ok");

    private bool PrintDetail(TextWriter output, CancellationToken cancellation)
    {
        output.WriteLine("Relative L2 error of a fine pattern, on the grid alone and with grid.detail.");
        output.WriteLine($"{"case",-27}{"h",6}{"grid alone",12}{"detail",8}{"with it",11}  bound");
        bool holdsAll = true;
        foreach (var one in detailCases)
        {
            int resolution = Math.Min(one.Resolution, resolutions[^1]);
            double plain = Interruptible.Run(() => one.Error(resolution, 1), cancellation);
            double error = Interruptible.Run(() => one.Error(resolution, one.Detail), cancellation);
            bool holds = resolution < one.Resolution || error <= one.Bound;
            output.WriteLine(Invariant($"{one.Name,-27}{$"1/{resolution}",6}{plain * 100,11:F2}%{one.Detail,8}")
                + Invariant($"{error * 100,10:F2}%") + Verdict(one.Bound, one.Resolution, holds));
            holdsAll &= holds;
        }
        return holdsAll;
    }

    /// <summary>Refuses a file in the way of the plots, before the time goes into the cases.</summary>
    public static void ClaimPlots(string folder)
    {
        PlotFile.Claim(Path.Combine(folder, DensityPlot));
        PlotFile.Claim(Path.Combine(folder, ErrorPlot));
    }

    public void WritePlots(string folder, CancellationToken cancellation)
    {
        var frames = Interruptible.Run(() => FieldCases.PulsingSphere(32), cancellation);
        double[] times = [.. Enumerable.Range(0, 101).Select(i => i / 100.0)];
        var density = new SvgPlot(new([0, 0.25, 0.5, 0.75, 1]), new([0.5, 1, 1.5, 2, 2.5]),
        [
            new("exact: (R0/R)²", times, Array.ConvertAll(times, time => Math.Pow(FieldCases.PulsingRadius(time), -2))),
            new("Crema, h = 1/32", [.. frames.Select(frame => frame.Time)], [.. frames.Select(frame => frame.Density)],
                IsDotted: true),
        ]);
        PlotFile.Write(Path.Combine(folder, DensityPlot),
            density.ToFile("Mean density on the pulsing sphere", "time in seconds", "density"));

        var percent = new PlotAxis([1e-5, 1e-4, 1e-3, 0.01, 0.1, 1], IsLogarithmic: true);
        var errors = new SvgPlot(new([16, 32, 64], IsLogarithmic: true), percent,
        [
            .. results.Where(result => result.Case.IsSecondOrder || result.Errors[^1].Error < Rounding).Select(result =>
                new PlotCurve(result.Case.Name, Array.ConvertAll(result.Errors, run => (double)run.Resolution),
                    Array.ConvertAll(result.Errors, run => run.Error * 100))),
        ]);
        PlotFile.Write(
            Path.Combine(folder, ErrorPlot), errors.ToFile("Error by voxel size", "1 / voxel size", "relative error in %"));
    }
}
