using System.Text;

namespace Crema.Cli;

/// <summary>
/// Gives a pipe or a log the same bytes on every system: UTF-8, with line feeds. Left alone, Windows writes in the console's
/// code page, which the reader cannot know and which lacks most letters that a path may have.
/// </summary>
internal static class StandardStreams
{
    public static Terminal Open()
    {
        // This writes wide characters, and so leaves the code page of the user's console as it is.
        if (OperatingSystem.IsWindows() && !(Console.IsOutputRedirected && Console.IsErrorRedirected))
            Console.OutputEncoding = Encoding.Unicode;
        return new(
            Console.IsOutputRedirected ? Utf8(Console.OpenStandardOutput()) : Console.Out,
            Console.IsErrorRedirected ? Utf8(Console.OpenStandardError()) : Console.Error,
            isInteractive: !Console.IsErrorRedirected);
    }

    private static TextWriter Utf8(Stream stream) => TextWriter.Synchronized(
        new StreamWriter(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false)) { AutoFlush = true, NewLine = "\n" });
}
