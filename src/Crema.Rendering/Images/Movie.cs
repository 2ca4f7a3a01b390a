using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Crema.Rendering;

/// <summary>Joins PNG files into a movie by running ffmpeg.</summary>
public static class Movie
{
    /// <summary>Whether ffmpeg is on the PATH.</summary>
    public static bool IsAvailable => FindEncoder() is not null;

    /// <summary>
    /// Writes H.264, or MPEG-4 part 2 if ffmpeg has no libx264, or a looping animation if the path ends in .gif or .webp. It
    /// appears whole or not at all.
    /// </summary>
    /// <exception cref="InputException">ffmpeg is not on the PATH, or it failed.</exception>
    public static void Write(string path, IEnumerable<string> pngFiles, double fps) =>
        Write(path, pngFiles, fps, CancellationToken.None);

    /// <summary>The same, with a way to stop ffmpeg.</summary>
    /// <exception cref="InputException">ffmpeg is not on the PATH, or it failed.</exception>
    /// <exception cref="OperationCanceledException">It was stopped, and nothing was written.</exception>
    public static void Write(string path, IEnumerable<string> pngFiles, double fps, CancellationToken cancellation) =>
        Write(path, pngFiles, fps, ffmpeg: null, cancellation);

    /// <summary>The same with some ffmpeg, or else the PATH's. Gives a warning if H.264 could not be written.</summary>
    internal static string? Write(
        string path, IEnumerable<string> pngFiles, double fps, string? ffmpeg, CancellationToken cancellation)
    {
        ffmpeg ??= FindEncoder() ?? throw new InputException($"{path}: a movie needs ffmpeg. Install it on the PATH.");
        var animation = AnimationEncodingOf(path);
        bool isFallback = animation is null && LacksX264(ffmpeg, cancellation);
        string partial = $"{Path.GetFullPath(path)}.{Path.GetRandomFileName()}.partial";
        // The frames go through a pipe, so that no character of their names can mean something to ffmpeg.
        string[] arguments =
        [
            "-v", "error", "-y", "-f", "image2pipe", "-c:v", "png", "-framerate", fps.ToString(CultureInfo.InvariantCulture),
            "-i", "pipe:0", .. animation ?? Mp4Encoding(isFallback), "file:" + partial,
        ];
        using var process = Start(ffmpeg, arguments, readsOutput: false);
        try
        {
            using var stop = cancellation.Register(process.Kill);
            var complaints = process.StandardError.ReadToEndAsync(CancellationToken.None);
            bool tookAll = Feed(process.StandardInput.BaseStream, pngFiles);
            process.WaitForExit();
            if (process.ExitCode != 0 || !tookAll)
            {
                // Ctrl-C reaches ffmpeg too, and may end it before the token is set.
                cancellation.WaitHandle.WaitOne(cancellation.CanBeCanceled ? 200 : 0);
                cancellation.ThrowIfCancellationRequested();
                throw new InputException($"{path}: ffmpeg failed ({complaints.Result.Trim()}). Check the folder and ffmpeg.");
            }
            File.Move(partial, path, overwrite: true);
            return isFallback ? $"{ffmpeg} has no libx264, so the movie is MPEG-4 part 2, which browsers do not play." : null;
        }
        finally
        {
            process.Kill();
            process.WaitForExit();
            if (File.Exists(partial))
                File.Delete(partial);
        }
    }

    // On Windows it would open a console's window if Crema has none, and its messages would be read in that code page.
    private static Process Start(string ffmpeg, string[] arguments, bool readsOutput) =>
        Process.Start(new ProcessStartInfo(ffmpeg, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = readsOutput,
            RedirectStandardError = true,
            StandardErrorEncoding = Encoding.UTF8,
            CreateNoWindow = true,
        })!;

    private static string[]? AnimationEncodingOf(string path) => Path.GetExtension(path).ToLowerInvariant() switch
    {
        ".gif" => ["-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=bayer:bayer_scale=4", "-loop", "0", "-f", "gif"],
        ".webp" => ["-c:v", "libwebp", "-quality", "80", "-loop", "0", "-f", "webp"],
        _ => null,
    };

    // Players need even sides, and guess the colour matrix wrongly unless it is stated.
    private static string[] Mp4Encoding(bool isFallback) =>
    [
        "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-colorspace", "bt709",
        "-color_primaries", "bt709", "-color_trc", "iec61966-2-1",
        .. isFallback ? ["-c:v", "mpeg4", "-q:v", "2"] : (string[])["-c:v", "libx264", "-crf", "17", "-preset", "superfast"],
        "-movflags", "+faststart", "-f", "mp4",
    ];

    /// <summary>
    /// Builds without GPL code lack it. Their other H.264 encoders are listed even where the hardware or the library that they
    /// need is missing, whereas MPEG-4 part 2 is ffmpeg's own.
    /// </summary>
    private static bool LacksX264(string ffmpeg, CancellationToken cancellation)
    {
        using var process = Start(ffmpeg, ["-v", "quiet", "-encoders"], readsOutput: true);
        using var stop = cancellation.Register(process.Kill);
        process.StandardInput.Close();
        process.BeginErrorReadLine();
        string listing = process.StandardOutput.ReadToEndAsync(CancellationToken.None).WaitAsync(cancellation)
            .GetAwaiter().GetResult();
        var encoders = listing.Split('\n')
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries).ElementAtOrDefault(1)).ToHashSet();
        return encoders.Contains("mpeg4") && !encoders.Contains("libx264");
    }

    private static bool Feed(Stream pipe, IEnumerable<string> files)
    {
        foreach (string file in files)
        {
            var bytes = File.ReadAllBytes(file);
            try
            {
                pipe.Write(bytes);
                pipe.Flush();
            }
            catch (IOException)
            {
                // ffmpeg has quit, and says why on its standard error.
                return false;
            }
        }
        pipe.Close();
        return true;
    }

    // A folder in Windows' PATH may be in quotes. What macOS starts from the Dock has no package manager's folder in its PATH.
    private static string? FindEncoder() => (Environment.GetEnvironmentVariable("PATH") ?? "")
        .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
        .Concat(OperatingSystem.IsMacOS() ? ["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin"] : [])
        .Select(folder =>
            OperatingSystem.IsWindows() ? Path.Combine(folder.Trim('"'), "ffmpeg.exe") : Path.Combine(folder, "ffmpeg"))
        .FirstOrDefault(File.Exists);
}
