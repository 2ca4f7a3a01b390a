namespace Crema.Formats.Parsing;

/// <summary>A file is there but cannot be read just now. That says nothing about its content.</summary>
internal sealed class UnreadableFileException(string path, Exception cause) : IOException(
    $"{path}: it cannot be read ({cause.Message}). Close what has it open, or check its permissions, and try again.", cause)
{
    /// <summary>Whether an error comes from one of these, however it was wrapped.</summary>
    public static bool IsCauseOf(Exception? error) =>
        error is UnreadableFileException || (error is not null && IsCauseOf(error.InnerException));
}

/// <summary>Outlasts short faults: a file that a viewer or a virus scanner holds, or a file server that stumbles.</summary>
internal static class Retry
{
    private const int UsualPatience = 3000, LongestPause = 200;

    /// <summary>Repeats an operation on files until it succeeds, for up to some milliseconds.</summary>
    public static void Briefly(Action attempt, int patience = UsualPatience)
    {
        long end = Environment.TickCount64 + patience;
        for (int pause = 4; ; pause = Math.Min(2 * pause, LongestPause))
        {
            try
            {
                attempt();
                return;
            }
            catch (Exception error) when (MayPass(error) && Environment.TickCount64 < end)
            {
                // Processes that wait for one file should not all come back at once.
                Thread.Sleep(Random.Shared.Next(pause / 2, pause));
            }
        }
    }

    /// <summary>Reads a file with retries. A missing file, or a folder, fails at once with the system's own error.</summary>
    /// <exception cref="UnreadableFileException">The file is there, and no attempt succeeded.</exception>
    public static T Reading<T>(string path, Func<T> read) where T : class?
    {
        try
        {
            return read();
        }
        catch (Exception error) when (MayPass(error) && !Directory.Exists(path))
        {
            return ReadingAgain(path, read);
        }
    }

    /// <summary>Waits until a file can be opened, for a reader that tries only once. A missing one is left to it.</summary>
    /// <returns>The path.</returns>
    public static string WhenReadable(string path)
    {
        // A pipe has no length, and must be opened only once.
        if (File.Exists(path) && new FileInfo(path) is { Length: > 0 })
            Reading(path, () => File.OpenRead(path)).Dispose();
        return path;
    }

    private static T ReadingAgain<T>(string path, Func<T> read) where T : class?
    {
        try
        {
            T? result = null;
            Briefly(() => result = read());
            return result!;
        }
        catch (Exception error) when (MayPass(error))
        {
            throw new UnreadableFileException(path, error);
        }
    }

    private static bool MayPass(Exception error) => error is UnauthorizedAccessException
        or (IOException and not (FileNotFoundException or DirectoryNotFoundException or EndOfStreamException
            or PathTooLongException or UnreadableFileException));
}
