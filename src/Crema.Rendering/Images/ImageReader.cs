using StbImageSharp;

namespace Crema.Rendering;

/// <summary>Decodes picture files, and turns every failure into a message for the user.</summary>
internal static class ImageReader
{
    private const long MaxPixels = 8192 * 8192;
    private const string Remedy = "Save it again as a PNG or JPEG file.";

    public static Image Read(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            var info = ImageInfo.FromStream(file)
                ?? throw new InputException($"{path}: this is not a PNG, JPEG, BMP, TGA, GIF or PSD picture. {Remedy}");
            Image.CheckSize(info.Width, info.Height, $"{path}: a picture");
            if ((long)info.Width * info.Height > MaxPixels)
                throw new InputException($"{path}: {info.Width} by {info.Height} pixels is too many. Scale it to 8192 by 8192.");
            file.Position = 0;
            return OverWhite(ImageResult.FromStream(file, ColorComponents.RedGreenBlueAlpha));
        }
        catch (Exception exception) when (exception is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path}: there is no such picture. Check the path.", exception);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path}: cannot be read ({exception.Message}). Check the path and its rights.", exception);
        }
        catch (Exception exception) when (exception is not InputException)
        {
            // The decoder has no exception type of its own.
            throw new InputException($"{path}: the picture is damaged or cut off ({exception.Message}). {Remedy}", exception);
        }
    }

    private static Image OverWhite(ImageResult decoded)
    {
        var image = new Image(decoded.Width, decoded.Height);
        var (from, to) = (decoded.Data, image.Pixels);
        for (int pixel = 0; pixel < to.Length / 3; pixel++)
        {
            for (int channel = 0; channel < 3; channel++)
                to[3 * pixel + channel] = (byte)(255 - (255 - from[4 * pixel + channel]) * from[4 * pixel + 3] / 255);
        }
        return image;
    }
}
