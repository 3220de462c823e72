"""The grader's connection to a kernel."""

import asyncio

from course_harness import ScratchCourse
from jupyter_client.manager import AsyncKernelManager

from course.grading.kernel import private_sockets
from course.layout import Course


async def output_read_only_afterwards(config, code):
    manager = AsyncKernelManager(config=config)
    await manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        await client.wait_for_ready(timeout=120)
        await client.execute(code, reply=True, timeout=300)
        texts = []
        while True:
            content = (await client.get_iopub_msg(timeout=60))["content"]
            if texts and content.get("execution_state") == "idle":
                return "".join(texts)
            if "text" in content:
                texts.append(content["text"])
    finally:
        client.stop_channels()
        await manager.shutdown_kernel(now=True)


def test_no_output_is_lost_when_the_grader_falls_behind(tmp_path):
    ScratchCourse(tmp_path, ["a3_q_lms"])
    with private_sockets(Course.at(tmp_path)) as course:
        code = "for k in range(5000): print(k, flush=True)"
        printed = asyncio.run(output_read_only_afterwards(course.config, code))
    assert printed.split() == [str(k) for k in range(5000)]
