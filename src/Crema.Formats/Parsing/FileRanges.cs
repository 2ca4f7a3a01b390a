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
        Admit(offset, length);
        if (isLoaded)
            return file.Bytes.AsMemory((int)offset, (int)length);
        file.CheckLoadSize(length);
        byte[] bytes = GC.AllocateUninitializedArray<byte>((int)length);
        ReadFromDisk(offset, bytes);
        return bytes;
    }

    /// <summary>Fills the caller's memory, which saves a copy.</summary>
    public void Read(long offset, Span<byte> destination)
    {
        Admit(offset, destination.Length);
        if (isLoaded)
            file.Bytes.AsSpan((int)offset, destination.Length).CopyTo(destination);
        else
            ReadFromDisk(offset, destination);
    }

    public long ReadInt64(long offset) => BitConverter.ToInt64(Read(offset, sizeof(long)).Span);

    public void Dispose() => handle?.Dispose();

    private void Admit(long offset, long length)
    {
        if (offset < 0 || length < 0 || length > file.Length - offset)
            throw file.Damaged($"it refers to {length} bytes at {offset}, but has only {file.Length}");
        BytesRead += length;
    }

    // The retry takes a delegate, which cannot capture a span.
    private unsafe void ReadFromDisk(long offset, Span<byte> destination)
    {
        try
        {
            fixed (byte* pinned = destination)
            {
                nint address = (nint)pinned;
                int length = destination.Length;
                Retry.Reading(file.Path, () => ReadOnce(offset, new((byte*)address, length)));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw file.Unreadable(error);
        }
    }

    private SafeFileHandle ReadOnce(long offset, Span<byte> destination)
    {
        handle ??= File.OpenHandle(file.Path, share: FileShare.ReadWrite | FileShare.Delete);
        for (int done = 0, count; done < destination.Length; done += count)
        {
            count = RandomAccess.Read(handle, destination[done..], offset + done);
            if (count == 0)
                throw file.Damaged("it changed while it was read");
        }
        return handle;
    }
}
