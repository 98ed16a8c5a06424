"""`smart`, with passwords that are quick to check. Each real check takes half a second, on purpose."""

from django.contrib.auth.hashers import PBKDF2PasswordHasher

from smart.cli import main

if __name__ == "__main__":
    PBKDF2PasswordHasher.iterations = 1000
    main()
