# An image with all that Warpcube needs to build and run. The source is not in it, but is mounted:
#
#   docker build -t warpcube -f sim/install/Dockerfile sim
#   docker run --rm -it -v "$PWD":/warpcube warpcube make run
#
# --build-arg PARTS=tests adds what the tests need. sim/setup.sh describes the parts.
FROM debian:13

ARG PARTS=product
COPY setup.sh fetch-u-boot.sh /opt/warpcube-setup/
COPY install/packages /opt/warpcube-setup/install/
RUN /opt/warpcube-setup/setup.sh $PARTS && apt-get clean

WORKDIR /warpcube
CMD ["bash"]
