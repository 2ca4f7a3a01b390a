using System.Buffers.Binary;
using System.IO.Compression;

namespace Crema.Formats.Parsing;

/// <summary>The content of a file, with gzip undone whatever its name says. Only what is asked for is loaded.</summary>
internal sealed class InputFile
{
    /// <summary>The most bytes that are loaded from one file, or decompressed from one array in it.</summary>
    public const int MaxBytes = 2_000_000_000;

    /// <summary>Deflate cannot expand its input by more than this factor.</summary>
    public const int MaxDeflateRatio = 1032;

    private const int HeadLength = 4096;
    private const int GzipFrameLength = 18;
    private const int UsualDeflateRatio = 16;

    private readonly Func<Stream> open;
    private readonly byte[] head;
    private byte[]? bytes;

    public InputFile(string path) : this(path, () => OpenOnDisk(path))
    {
    }

    /// <summary>A file that is in memory.</summary>
    public InputFile(string path, byte[] stored) : this(path, () => new MemoryStream(stored, writable: false))
    {
    }

    private InputFile(string path, Func<Stream> open)
    {
        (Path, this.open) = (path, open);
        try
        {
            using var stream = open();
            Length = stream.Length;
            head = ReadUpTo(stream, HeadLength);
            IsCompressed = head is [0x1F, 0x8B, 8, ..];
            if (IsCompressed)
            {
                Length = StatedLength(stream);
                using var gzip = new GZipStream(stream, CompressionMode.Decompress);
                head = ReadUpTo(gzip, HeadLength);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw Unreadable(error);
        }
    }

    public string Path { get; }

    public bool IsCompressed { get; }

    /// <summary>The length of the content, known without loading it.</summary>
    public long Length { get; }

    /// <summary>The first 4 KiB of the content, or all of a shorter one.</summary>
    public ReadOnlySpan<byte> Head => head;

    /// <summary>The whole content.</summary>
    public byte[] Bytes => bytes ??= Load();

    /// <summary>The most bytes that this process can load at once: half of its memory, up to <see cref="MaxBytes"/>.</summary>
    public static long LoadLimit => Math.Min(MaxBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2);

    /// <summary>Whether the name has an ending such as ".obj", in any letter case and perhaps followed by ".gz".</summary>
    public bool HasEnding(string ending) =>
        Path.EndsWith(ending, StringComparison.OrdinalIgnoreCase)
            || Path.EndsWith(ending + ".gz", StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// The last few bytes of the content; none if it is compressed, since they would cost as much as all of it.
    /// </summary>
    public byte[] ReadTail()
    {
        const int TailLength = 16;
        if (IsCompressed)
            return [];
        using var ranges = new FileRanges(this);
        return ranges.Read(Math.Max(Length - TailLength, 0), Math.Min(Length, TailLength)).ToArray();
    }

    /// <summary>An error whose message starts with the file's name. The text gives the cause and a remedy.</summary>
    public InputException Error(string message, Exception? cause = null) => new($"{Path}: {message}", cause);

    /// <summary>The error for content that breaks its format's rules. The cause has no full stop.</summary>
    public InputException Damaged(string cause, Exception? inner = null) =>
        Error($"{cause}. The file is cut off or damaged; export or copy it again.", inner);

    /// <summary>Refuses to load or decompress more than the limit.</summary>
    public void CheckLoadSize(long length, string subject = "it holds")
    {
        if (length > 1 << 20 && length > LoadLimit)
            throw Error($"{subject} {length / 1_000_000} MB, and the limit is {LoadLimit / 1_000_000} MB (half of the memory, "
                + "at most 2000 MB). Export a coarser version, or fewer attributes.");
    }

    /// <summary>Opens a file without a buffer, and without keeping others from writing or replacing it.</summary>
    public static FileStream OpenShared(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private static FileStream OpenOnDisk(string path) => Retry.Reading(path, () => OpenShared(path));

    private static byte[] ReadUpTo(Stream stream, int length)
    {
        var buffer = new byte[length];
        var count = stream.ReadAtLeast(buffer, length, throwOnEndOfStream: false);
        return count == length ? buffer : buffer.AsSpan(0, count).ToArray();
    }

    // Gzip ends with the content's length. In a file that is cut off, these four bytes are noise.
    private long StatedLength(Stream stream)
    {
        if (stream.Length < GzipFrameLength)
            throw Damaged("its gzip data ends early");
        stream.Position = stream.Length - 4;
        long length = BinaryPrimitives.ReadUInt32LittleEndian(ReadUpTo(stream, 4));
        stream.Position = 0;
        if (length > stream.Length * MaxDeflateRatio)
            throw Damaged("its gzip data ends early");
        if (length > stream.Length * UsualDeflateRatio || length < stream.Length / 2)
            CheckStatedLength(length);
        return length;
    }

    private byte[] Load()
    {
        try
        {
            return Retry.Reading(Path, LoadOnce);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw Unreadable(error);
        }
    }

    private byte[] LoadOnce()
    {
        using var stored = open();
        CheckLoadSize(Length);
        using var stream = IsCompressed ? new GZipStream(stored, CompressionMode.Decompress) : stored;
        var content = GC.AllocateUninitializedArray<byte>((int)Length);
        if (stream.ReadAtLeast(content, content.Length, throwOnEndOfStream: false) < Length || stream.ReadByte() >= 0)
            throw Damaged(IsCompressed ? "its gzip data is not of the length that it states" : "it changed while it was read");
        return content;
    }

    // An unusual length is believed only after a dry run, so that a file that is cut off causes no large allocation.
    private void CheckStatedLength(long stated)
    {
        using var gzip = new GZipStream(open(), CompressionMode.Decompress);
        var (buffer, total, limit) = (new byte[1 << 16], 0L, LoadLimit);
        for (int count; total <= limit && (count = gzip.Read(buffer)) > 0;)
            total += count;
        CheckLoadSize(total > limit ? Math.Max(total, stated) : 0);
        if (total != stated)
            throw Damaged("its gzip data is not of the length that it states");
    }

    /// <summary>The error for a failure to read this file.</summary>
    public InputException Unreadable(Exception error) => error switch
    {
        UnreadableFileException => new(error.Message, error),
        InvalidDataException => Damaged("its gzip data cannot be decompressed", error),
        FileNotFoundException or DirectoryNotFoundException => Error("there is no such file. Check the path.", error),
        _ when Directory.Exists(Path) => Error("this is a folder. Name a file in it, or a pattern such as name_####.obj.", error),
        _ => Unreadable(new UnreadableFileException(Path, error)),
    };
}
