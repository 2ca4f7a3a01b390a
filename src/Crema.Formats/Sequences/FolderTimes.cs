using System.Globalization;
using static System.FormattableString;

namespace Crema.Formats.Sequences;

/// <summary>The frame numbers and the frame rate of folders that are named by their times in seconds.</summary>
internal sealed class FolderTimes
{
    /// <summary>The share by which steps may differ unremarked. Names have few digits: at 30 fps, 0.033 and 0.067.</summary>
    private const double Tolerance = 0.04;

    private const double LargestFrame = 1e9;

    private readonly Dictionary<double, int> frames = [];

    /// <param name="folders">In the order of their times, which differ.</param>
    public FolderTimes(List<NameMatch> folders)
    {
        double[] steps = [.. folders.Skip(1).Select((folder, i) => folder.Number - folders[i].Number)];
        if (steps.Length == 0)
        {
            frames[folders[0].Number] = 1;
            return;
        }
        double median = steps.Order().ElementAt((steps.Length - 1) / 2);
        double step = steps.Where(own => Math.Abs(own / median - 1) < 0.5).Average();
        double[] counts = Array.ConvertAll(steps, own => Math.Round(own / step));
        Fps = RateOf(step, folders);

        // Where every step is a whole number of the usual one, the longer ones are gaps: they skip frame numbers.
        bool isEven = counts.Sum() < LargestFrame
            && steps.Zip(counts).All(own => own.Second > 0 && Math.Abs(own.First / step - own.Second) <= Tolerance * own.Second);
        double start = Math.Round(folders[0].Number * Fps.Value);
        int frame = Math.Abs(start) < LargestFrame ? (int)start : 0;
        for (int i = 0; i < folders.Count; i++)
            frames[folders[i].Number] = frame += i == 0 ? 0 : isEven ? (int)counts[i - 1] : 1;

        if (!isEven)
        {
            int worst = steps.Index().MaxBy(own => Math.Abs(Math.Log(own.Item / step))).Index;
            Doubt = Invariant($"the folders' times are uneven: the usual step is {step:G4} s, but that from ")
                + Invariant($"{folders[worst].Name} to {folders[worst + 1].Name} is {steps[worst]:G4} s. Each folder is one ")
                + "frame all the same, so the motion is too fast or too slow there. Write the cache at even times.";
        }
        else if (folders.TrueForAll(folder => folder.IsWhole))
        {
            Doubt = Invariant($"the folders' names rise in steps of {step:G9}, and are taken as seconds. ")
                + "If they count something else, set fps to the folders' rate.";
        }
    }

    /// <summary>Null for a single folder.</summary>
    public double? Fps { get; }

    /// <summary>What a user has to be told of the times.</summary>
    public string? Doubt { get; }

    /// <summary>Whether names, in order, are times: some have fractions, or they rise evenly by more than 1, unpadded.</summary>
    public static bool AreSeconds(List<NameMatch> folders) => folders.Exists(folder => !folder.IsWhole)
        || (folders.Count > 2 && folders[1].Number - folders[0].Number is > 1 and var step
            && folders.Index().All(own => !own.Item.IsPadded && own.Item.Number == folders[0].Number + own.Index * step));

    public int FrameAt(double time) => frames[time];

    /// <summary>Cleared of rounding, so that it stays the same as a solver adds folders.</summary>
    private static double RateOf(double step, List<NameMatch> folders)
    {
        double exact = double.Parse(Invariant($"{1 / step:G9}"), CultureInfo.InvariantCulture);
        bool Fits(double rate, double share) => Math.Abs(rate / exact - 1) < Tolerance
            && folders.TrueForAll(folder => Math.Abs(folder.Number * rate - Math.Round(folder.Number * rate)) <= share);
        double[] rates = [Math.Round(exact), Math.Round(exact * 1.001) / 1.001, exact];
        foreach (double share in (double[])[1e-6, 1e-3, Tolerance])
        {
            if (Array.FindIndex(rates, rate => Fits(rate, share)) is >= 0 and var found)
                return rates[found];
        }
        return exact;
    }
}
