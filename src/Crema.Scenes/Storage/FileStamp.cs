using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>Tells whether a file still has the content that it had. Its path and its date may change.</summary>
internal sealed record FileStamp(long Length, uint Checksum)
{
    /// <exception cref="UnreadableFileException">The file is there, but cannot be read.</exception>
    public static FileStamp Of(string path, CancellationToken cancellation = default) => Retry.Reading(path, () =>
    {
        using var stream = InputFile.OpenShared(path);
        return new FileStamp(stream.Length, Storage.Checksum.Of(stream, stream.Length, cancellation));
    });
}
