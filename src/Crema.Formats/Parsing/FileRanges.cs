using Microsoft.Win32.SafeHandles;

namespace Crema.Formats.Parsing;

/// <summary>Reads parts of a file in any order. A large file on disk is never loaded whole.</summary>
internal sealed class FileRanges(InputFile file) : IDisposable
{
    private const int SmallFile = 1 << 16;

    private readonly bool isLoaded = file.IsCompressed || file.Length <= SmallFile || !File.Exists(file.Path);
    private SafeFileHandle? handle;

    public InputFile Source => file;

    /// <summary>The sum of all lengths that were asked for.</summary>
    public long BytesRead { get; private set; }

    public ReadOnlyMemory<byte> Read(long offset, long length)
    {
        if (offset < 0 || length < 0 || length > file.Length - offset)
            throw file.Damaged($"it refers to {length} bytes at {offset}, but has only {file.Length}");
        BytesRead += length;
        if (isLoaded)
            return file.Bytes.AsMemory((int)offset, (int)length);
        file.CheckLoadSize(length);
        try
        {
            return Retry.Reading(file.Path, () => ReadFromDisk(offset, (int)length));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw file.Unreadable(error);
        }
    }

    public long ReadInt64(long offset) => BitConverter.ToInt64(Read(offset, sizeof(long)).Span);

    public void Dispose() => handle?.Dispose();

    private byte[] ReadFromDisk(long offset, int length)
    {
        handle ??= File.OpenHandle(file.Path, share: FileShare.ReadWrite | FileShare.Delete);
        byte[] bytes = GC.AllocateUninitializedArray<byte>(length);
        for (int done = 0, count; done < length; done += count)
        {
            count = RandomAccess.Read(handle, bytes.AsSpan(done), offset + done);
            if (count == 0)
                throw file.Damaged("it changed while it was read");
        }
        return bytes;
    }
}
